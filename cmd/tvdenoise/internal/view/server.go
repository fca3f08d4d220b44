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
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

//go:embed page
var embedded embed.FS

// Subject is the file that is shown, as it was when it was opened. The page can name no other.
type Subject interface {
	Name() string
	File() *images.File
	Page(index int) (*images.Page, error)
	NoData(page *images.Page) []float64
	// IsOrdinary reports whether the file is one picture with no holes, and no flag says how to denoise it
	// but those of the page's controls.
	IsOrdinary(page *images.Page) bool
	// Pages takes them at the automatic strength.
	Pages(c Choosing) (*denoise.Pages, error)
	// Arguments are those of the command that gives the result. Save runs it, and returns what it has printed.
	Arguments(s Settings) []string
	Save(ctx context.Context, s Settings, progress func(done float64)) (messages string, err error)
	// HasChanged reports whether the file on disk is no longer this one.
	HasChanged() bool
	Close()
}

// Server is listening.
type Server struct {
	listener net.Listener
	token    string
	session  *session
	// openerFolder is nil unless a browser has been opened.
	openerFolder atomic.Pointer[string]
}

// Listen also chooses the settings for the opening page, so that what is wrong with them shows at once.
// open is called again whenever the file has changed.
func Listen(ctx context.Context, open func() (Subject, error), start Settings) (*Server, error) {
	session, err := newSession(ctx, open, start)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		session.document.Load().Close()
		return nil, err
	}
	return &Server{listener: listener, token: rand.Text(), session: session}, nil
}

// Address is that of the page.
func (s *Server) Address() string {
	return "http://" + s.listener.Addr().String() + "/" + s.token + "/"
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
	defer s.removeOpenerFile()
	s.session.saver.ctx = ctx
	err := server.Serve(s.listener)
	s.session.saver.running.Wait() // A save that was cancelled clears away its unfinished file.
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

func (s *Server) handler() http.Handler {
	page, _ := fs.Sub(embedded, "page") // The name is valid.
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(page))
	session := s.session
	routes.Handle("GET /start", session.handle(session.serveStart))
	routes.Handle("GET /state", session.handle(session.serveState))
	routes.Handle("GET /pixels", session.handle(session.servePixels))
	routes.Handle("GET /values", session.handle(session.serveValues))
	routes.Handle("GET /status", session.handle(session.serveStatus))
	routes.Handle("POST /save", session.handle(session.serveSave))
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

// admits keeps out other users of this computer by the token, and other sites by Host and Origin. Any
// port will do, as one may have been forwarded.
func (s *Server) admits(r *http.Request) bool {
	token, _, hasSlash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	hasToken := hasSlash && subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) == 1
	origin := r.Header.Get("Origin")
	isLocal := slices.Contains([]string{"127.0.0.1", "localhost", "::1"}, (&url.URL{Host: r.Host}).Hostname())
	return hasToken && isLocal && (origin == "" || origin == "http://"+r.Host)
}
