// Package view serves one page, on which a user looks at a result and corrects it. Only this
// computer can reach it, and only with the token in its address.
package view

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"embed"
	"errors"
	"io/fs"
	"net"
	"net/http"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

//go:embed page
var embedded embed.FS

// Subject is the file that is shown. The page can name no other.
type Subject interface {
	Name() string
	// Len counts its pages.
	Len() int
	Page(index int) (*images.Page, error)
	NoData(page *images.Page) []float64
	// Pages takes them at the automatic strength, with the noise measured as the settings say.
	Pages(s Settings) (*denoise.Pages, error)
	// Command returns that which gives the result. Save runs it, and returns what it has printed.
	Command(s Settings) string
	Save(ctx context.Context, s Settings) (messages string, err error)
}

// Server is listening.
type Server struct {
	listener net.Listener
	token    string
	session  *session
}

// Listen also chooses the settings for the first page, so that what is wrong with them shows at once.
func Listen(ctx context.Context, subject Subject, start Settings) (*Server, error) {
	session, err := newSession(ctx, subject, start)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	return &Server{listener: listener, token: rand.Text(), session: session}, nil
}

func (s *Server) host() string { return s.listener.Addr().String() }

// Address is that of the page.
func (s *Server) Address() string { return "http://" + s.host() + "/" + s.token + "/" }

// OpenBrowser does not wait for it.
func (s *Server) OpenBrowser() error {
	cmd := exec.Command("xdg-open", s.Address())
	switch runtime.GOOS {
	case "darwin":
		cmd = exec.Command("open", s.Address())
	case "windows":
		cmd = exec.Command("rundll32", "url.dll,FileProtocolHandler", s.Address())
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	go cmd.Wait()
	return nil
}

// Serve returns nil when the context ends, which also cancels the work that is under way.
func (s *Server) Serve(ctx context.Context) error {
	const patience = 10 * time.Second
	server := &http.Server{
		Handler:           s.handler(),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: patience,
	}
	stop := context.AfterFunc(ctx, func() { server.Close() })
	defer stop()
	err := server.Serve(s.listener)
	s.session.waitForSave()
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

func (s *Server) handler() http.Handler {
	page, _ := fs.Sub(embedded, "page") // The name is valid.
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(page))
	routes.HandleFunc("GET /start", s.session.serveStart)
	routes.HandleFunc("GET /state", s.session.serveState)
	routes.HandleFunc("GET /pixels", s.session.servePixels)
	routes.HandleFunc("POST /save", s.session.serveSave)
	inner := http.StripPrefix("/"+s.token, routes)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		if !s.admits(r) {
			http.Error(w, "Open the address that tvdenoise view has printed.", http.StatusForbidden)
			return
		}
		inner.ServeHTTP(w, r)
	})
}

// admits keeps out other users of this computer by the token, and other sites by Host and Origin.
func (s *Server) admits(r *http.Request) bool {
	token, _, hasSlash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	hasToken := hasSlash && subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) == 1
	origin := r.Header.Get("Origin")
	return hasToken && r.Host == s.host() && (origin == "" || origin == "http://"+s.host())
}
