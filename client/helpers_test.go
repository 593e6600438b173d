package client_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/go-jsontp/jsontp/client"
	"github.com/go-jsontp/jsontp/protocol"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A script is one connection of a server that a test plays by hand.
type script struct {
	*net.TCPConn
	t     *testing.T
	lines *bufio.Reader
}

// play serves each connection in turn with the next function, and fails the test
// if there are more or fewer. It returns a client for that server.
func play(t *testing.T, conns ...func(*script)) *client.Client {
	t.Helper()
	l, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	accepted := 0
	wg.Go(func() {
		for ; ; accepted++ {
			nc, err := l.AcceptTCP()
			if err != nil {
				return
			}
			_ = nc.SetDeadline(time.Now().Add(20 * time.Second))
			if accepted >= len(conns) {
				_ = nc.Close()
				continue
			}
			serve := conns[accepted]
			wg.Go(func() {
				defer nc.Close()
				serve(&script{nc, t, bufio.NewReader(nc)})
			})
		}
	})
	c := &client.Client{BaseURL: "jsontp://" + l.Addr().String()}
	t.Cleanup(func() {
		c.CloseIdleConnections()
		_ = l.Close()
		if wg.Wait(); accepted != len(conns) || c.Stats().Open != 0 {
			t.Errorf("the client made %d connections, want %d; it has %+v", accepted, len(conns), c.Stats())
		}
	})
	return c
}

// hear reads a request that must contain a phrase.
func (s *script) hear(phrase string) *script {
	if line, err := s.lines.ReadString('\n'); err != nil || !strings.Contains(line, phrase) {
		s.t.Errorf("the server heard %.300q, %v; want %s", line, err, phrase)
	}
	return s
}

// hearNoMore waits for the client to close.
func (s *script) hearNoMore() {
	if rest, _ := io.ReadAll(s.lines); len(rest) > 0 {
		s.t.Errorf("the server also heard %.300q", rest)
	}
}

const keepAlive = `"connection":"keep-alive"`

func answer(code int, headers, content string) string {
	return fmt.Sprintf(`{"jsontp":"1.0","type":"response","status":{"code":%d},"resource":"/","headers":{%s},"body":{"content":%q,"encoding":"identity"}}`,
		code, headers, content)
}

func (s *script) say(text string) *script {
	_, _ = io.WriteString(s, text)
	return s
}

// wantAnswer sends a request, and checks the response's code and content.
func wantAnswer(t *testing.T, c *client.Client, req *protocol.Request, code int, content string) {
	t.Helper()
	resp, err := c.Do(t.Context(), req)
	if err != nil {
		t.Errorf("%s %s: %v", req.Method, req.Resource, err)
		return
	}
	if text, err := resp.Body.Text(); resp.Status.Code != code || text != content || err != nil {
		t.Errorf("%s %s: %+v with %.80q, %v; want %d with %.80q", req.Method, req.Resource, resp.Status, text, err, code, content)
	}
}

func wantFailure(t *testing.T, c *client.Client, req *protocol.Request, phrase string) {
	t.Helper()
	if resp, err := c.Do(t.Context(), req); resp != nil || err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("%s %s: %v, %v; want an error with %q", req.Method, req.Resource, resp, err, phrase)
	}
}

func request(method, content string) *protocol.Request {
	return protocol.NewRequest(method, "/", protocol.Text(content))
}

var echo = protocol.HandlerFunc(func(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
	return protocol.NewResponse(200, req.Body), nil
})
