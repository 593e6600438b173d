package serve

import (
	"context"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/go-jsontp/jsontp/httpbridge"
)

// httpServer returns the server of --http.
func (p *process) httpServer() *http.Server {
	hs := httpbridge.NewGateway(&p.Server).HTTPServer()
	hs.ErrorLog = httpLog(p.log)
	if p.Server.MaxConnAge > 0 {
		retireAfter(hs, p.Server.MaxConnAge)
	}
	dropUnusedOnShutdown(hs)
	return hs
}

// retireAfter makes the next response of an older connection its last.
func retireAfter(hs *http.Server, age time.Duration) {
	type bornKey struct{}
	next := hs.Handler
	hs.ConnContext = func(ctx context.Context, _ net.Conn) context.Context {
		return context.WithValue(ctx, bornKey{}, time.Now())
	}
	hs.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if born, ok := r.Context().Value(bornKey{}).(time.Time); ok && time.Since(born) > age {
			w.Header().Set("Connection", "close")
		}
		next.ServeHTTP(w, r)
	})
}

// dropUnusedOnShutdown closes the spare connections that browsers open. net/http
// would wait five seconds for them, and then not run their request.
func dropUnusedOnShutdown(hs *http.Server) {
	var unused sync.Map
	observe := hs.ConnState
	hs.ConnState = func(c net.Conn, state http.ConnState) {
		if state == http.StateNew {
			unused.Store(c, nil)
		} else {
			unused.Delete(c)
		}
		observe(c, state)
	}
	hs.RegisterOnShutdown(func() {
		for c := range unused.Range {
			_ = c.(net.Conn).Close()
		}
	})
}
