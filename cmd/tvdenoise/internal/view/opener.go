package view

import (
	"html"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

// OpenBrowser returns when the system's opener has ended, which may be long after the page is open.
//
// Other users can read a program's arguments. So it is given a file that only this user can read,
// and which leads on to the address.
func (s *Server) OpenBrowser() error {
	folder, err := os.MkdirTemp("", "tvdenoise-view-")
	if err != nil {
		return err
	}
	s.openerFolder.Store(&folder)
	path := filepath.Join(folder, "open.html")
	page := `<!DOCTYPE html><title>tvdenoise</title><meta http-equiv="refresh" content="0; url=` + html.EscapeString(s.Address()) + `">`
	if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
		return err
	}
	cmd := exec.Command("xdg-open", path)
	switch runtime.GOOS {
	case "darwin":
		cmd = exec.Command("open", path)
	case "windows":
		cmd = exec.Command("rundll32", "url.dll,FileProtocolHandler", path)
	}
	cmd.SysProcAttr = detached()
	return cmd.Run()
}

func (s *Server) removeOpenerFile() {
	if folder := s.openerFolder.Load(); folder != nil {
		os.RemoveAll(*folder)
	}
}
