package sock

import (
	"crypto/tls"
	"net"
	"time"
)

// Close closes the connection.
func (c *Conn) Close() { _ = c.nc.Close() }

// Reset closes the connection at once, so that the peer can tell it from a
// half-close.
func (c *Conn) Reset() {
	socket := innermost(c.nc)
	if tcp, ok := socket.(*net.TCPConn); ok {
		_ = tcp.SetLinger(0)
	}
	_ = socket.Close()
	c.Close()
}

// Unsent reports whether written bytes are known not to have reached the peer.
func (c *Conn) Unsent() bool { return c.raw.unsent() }

// Cork says that CloseWrite follows the next write, so both can share a packet.
func (c *Conn) Cork() { c.raw.cork() }

// CloseWrite half-closes the connection, if it can be.
func (c *Conn) CloseWrite() {
	if secure, ok := c.nc.(*tls.Conn); ok {
		_ = secure.CloseWrite()
	}
	if half, ok := innermost(c.nc).(interface{ CloseWrite() error }); ok {
		_ = half.CloseWrite()
	}
}

// Linger half-closes, and discards input until the peer closes too, pauses for
// half a second or has had two. Closing with input unread would send a reset,
// which can destroy the last response on its way.
func (c *Conn) Linger() {
	c.CloseWrite()
	socket := innermost(c.nc)
	buf := make([]byte, 512)
	for end := time.Now().Add(2 * time.Second); time.Now().Before(end); {
		_ = socket.SetReadDeadline(time.Now().Add(500 * time.Millisecond))
		n, err := socket.Read(buf)
		if err != nil {
			return
		}
		if n == len(buf) && n < 32<<10 {
			buf = make([]byte, 32<<10)
		}
	}
}

// innermost returns the socket under TLS and the PROXY protocol.
func innermost(nc net.Conn) net.Conn {
	for {
		switch wrapper := nc.(type) {
		case interface{ NetConn() net.Conn }:
			nc = wrapper.NetConn()
		case interface{ Raw() net.Conn }:
			nc = wrapper.Raw()
		default:
			return nc
		}
	}
}
