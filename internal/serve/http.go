package serve

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-jsontp/jsontp/httpbridge"
	"github.com/go-jsontp/jsontp/protocol"
)

// httpServer returns the server of --http.
func (p *process) httpServer() *http.Server {
	hs := httpbridge.NewGateway(&p.Server).HTTPServer()
	hs.ErrorLog = httpLog(p.log)
	if p.Write && p.Token == "" && !strings.HasPrefix(p.HTTP, "unix:") {
		hs.Handler = p.knownHostsOnly(hs.Handler)
	}
	if p.Server.MaxConnAge > 0 {
		retireAfter(hs, p.Server.MaxConnAge)
	}
	dropUnusedOnShutdown(hs)
	return hs
}

// knownHostsOnly protects a server that trusts loopback. Any web page can point its
// own name at 127.0.0.1, and then write as if it were the server's own.
func (p *process) knownHostsOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		host := (&url.URL{Host: strings.ToLower(r.Host)}).Hostname()
		_, notIP := netip.ParseAddr(host)
		named := slices.ContainsFunc(p.Server.Hosts, func(name string) bool { return strings.EqualFold(name, host) })
		if !needsWrite(r.Method) || notIP == nil || named || host == "" || strings.HasSuffix("."+host, ".localhost") {
			next.ServeHTTP(w, r)
			return
		}
		status := protocol.Status{Code: 403, HumanMessage: "a write under this host name needs a server started with a token, or with --host for the name"}
		p.Server.OnRefusal(&protocol.Request{Method: r.Method, Resource: r.URL.EscapedPath(), RemoteAddr: r.RemoteAddr}, status)
		http.Error(w, status.HumanMessage, status.Code)
	})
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
