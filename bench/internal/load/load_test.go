//go:build linux

package load_test

import (
	"bytes"
	"net"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/go-jsontp/jsontp/bench/internal/load"
	"github.com/go-jsontp/jsontp/bench/internal/peer"
)

// A faultyListener replaces text in what its server writes, while it is armed.
type faultyListener struct {
	net.Listener
	old, with string
	armed     atomic.Bool
}

type faultyConn struct {
	net.Conn
	l *faultyListener
}

func (l *faultyListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	return faultyConn{conn, l}, err
}

func (c faultyConn) Write(p []byte) (int, error) {
	if !c.l.armed.Load() {
		return c.Conn.Write(p)
	}
	_, err := c.Conn.Write(bytes.Replace(p, []byte(c.l.old), []byte(c.l.with), 1))
	return len(p), err
}

func TestWrongResponseIsCaught(t *testing.T) {
	hello := load.Call{Method: "GET", Path: "/hello/moon", Authorization: "Bearer x", Want: "Hello, moon"}
	text := strings.Repeat("a line\n", 10000) + "END"
	echo := load.Call{Method: "POST", Path: "/echo", Authorization: "Bearer x", Content: text, Want: text}
	for _, tt := range []struct {
		name, peer string
		call       load.Call
		old, with  string
	}{
		{"a letter of the content", peer.Ours, hello, "Hello", "Hallo"},
		{"shorter content", peer.Ours, hello, "Hello", "Hi"},
		{"the status", peer.Ours, hello, ":200", ":500"},
		{"the resource", peer.Obvious, hello, "/moon", "/mars"},
		{"the date", peer.Ours, hello, `"date":"2`, `"date":"1`},
		{"the end of large content", peer.Ours, echo, "END", "EnD"},
		{"an HTTP status", peer.NetHTTP, hello, "200", "201"},
		{"HTTP content", peer.FastHTTP, echo, "END", "EnD"},
		{"bytes after the response", peer.FastHTTP, hello, "moon", "moon!"},
		{"an echoed byte", peer.Floor, hello, "moon", "noon"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			inner, err := net.Listen("tcp", "127.0.0.1:0")
			if err != nil {
				t.Fatal(err)
			}
			defer inner.Close()
			l := &faultyListener{Listener: inner, old: tt.old, with: tt.with}
			go peer.Serve(tt.peer, l, false)
			start := func() (*load.Generator, error) {
				return load.New(l.Addr().String(), peer.Dialect(tt.peer), []load.Call{tt.call}, load.Shape{Conns: 2, Depth: 3})
			}

			g, err := start()
			if err != nil {
				t.Fatal(err)
			}
			defer g.Close()
			if round, err := g.Run(0); err != nil || round.Requests != 6 {
				t.Fatalf("without the fault: %d requests, %v; want 6", round.Requests, err)
			}
			l.armed.Store(true)
			if _, err := g.Run(0); err == nil || !strings.Contains(err.Error(), "wrong response") {
				t.Errorf("under load: got %v, want a wrong response", err)
			}
			if _, err := start(); err == nil || !strings.Contains(err.Error(), "wrong response") {
				t.Errorf("from the start: got %v, want a wrong response", err)
			}
			if tt.call.Method == "GET" && tt.peer == peer.Ours && tt.old == "Hello" {
				if _, err := peer.NewClient(peer.Ours, l.Addr().String(), []load.Call{tt.call}, 1).Run(0); err == nil {
					t.Error("through the client: got no error")
				}
			}
		})
	}
}
