// Package servertest starts a real jsontp server, with a client for it, in a test.
//
//	ts := servertest.New(t, mux)
//	resp, err := ts.Client.Get(t.Context(), "/hello/world")
//
// A handler that needs no socket can simply be called.
package servertest

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

// A Server is a running server on a free loopback port.
type Server struct {
	// Addr is its host and port, and URL is jsontp:// followed by that.
	Addr, URL string
	// Client has URL as its BaseURL. Its other fields may be set before it is used.
	Client *client.Client
}

// New serves h with the default settings until the test ends.
func New(t testing.TB, h protocol.Handler) *Server {
	t.Helper()
	return Start(t, &server.Server{Handler: h})
}

// Start runs srv, which has not served yet, until the test ends. A request that
// is still running ten seconds after that fails the test.
func Start(t testing.TB, srv *server.Server) *Server {
	t.Helper()
	l, err := server.Listen("127.0.0.1:0")
	if err != nil {
		t.Fatalf("servertest: %v", err)
	}
	ts := &Server{Addr: l.Addr().String(), URL: "jsontp://" + l.Addr().String()}
	ts.Client = &client.Client{BaseURL: ts.URL}
	served := make(chan error, 1)
	go func() { served <- srv.Serve(l) }()
	t.Cleanup(func() {
		ts.Client.CloseIdleConnections()
		ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
		defer cancel()
		if err := srv.Shutdown(ctx); err != nil {
			t.Errorf("servertest: shutting down: %v", err)
			_ = srv.Close()
		}
		if err := <-served; !errors.Is(err, server.ErrServerClosed) {
			t.Errorf("servertest: serving: %v", err)
		}
	})
	return ts
}
