package conformance

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"time"
)

var errConnect = errors.New("no connection to the server")

// A conn is one connection to the server.
type conn struct {
	socket  net.Conn
	in      *bufio.Reader
	timeout time.Duration
	release func() bool
	sent    string // in the latest exchange
}

// open connects. The connection is closed early if ctx ends.
func (t *target) open(ctx context.Context) (*conn, error) {
	dialing, cancel := context.WithTimeout(ctx, t.timeout)
	defer cancel()
	socket, err := t.connect(dialing, t.tlsConfig)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errConnect, err)
	}
	release := context.AfterFunc(ctx, func() { _ = socket.Close() })
	return &conn{socket: socket, in: bufio.NewReader(socket), timeout: t.timeout, release: release}, nil
}

// close does nothing to a nil conn.
func (c *conn) close() {
	if c != nil {
		c.release()
		_ = c.socket.Close()
	}
}

// exchange sends a step's bytes and reads one response. The reply holds
// whatever came, even beside an error.
func (c *conn) exchange(ctx context.Context, s step) (*reply, error) {
	// A server may refuse and close before it has read everything, so a
	// failed write is judged by what can still be read.
	c.sent = strings.Join(s.pieces, "")
	_ = c.socket.SetDeadline(time.Now().Add(c.timeout + time.Duration(len(s.pieces))*s.pause))
	for _, piece := range s.pieces {
		select {
		case <-time.After(s.pause):
		case <-ctx.Done():
		}
		_, _ = io.WriteString(c.socket, piece)
	}
	if half, ok := c.socket.(interface{ CloseWrite() error }); ok && s.halfClose {
		_ = half.CloseWrite()
	}

	r, err := readReply(c.in)
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		err = fmt.Errorf("no whole message in %v: %w", c.timeout, os.ErrDeadlineExceeded)
	case errors.Is(err, io.EOF):
		err = errors.New("the end of the connection")
	}
	return r, err
}
