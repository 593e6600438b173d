// Package client sends jsontp requests.
//
//	var c client.Client
//	resp, err := c.Get(ctx, "jsontp://127.0.0.1:8080/hello/world")
//	if err != nil {
//		return err // no response came
//	}
//	text, err := resp.Body.Text()
//
// A response is whole when it is returned, and its connection is free again, so
// nothing leaks if its body is left unread. Closing a large body frees its
// temporary file sooner.
//
// A [Client] is also a [protocol.Handler]: middleware wraps it as it wraps a
// server, and served with a BaseURL it is a proxy. [Call] sends and receives
// your own types.
package client

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/go-jsontp/jsontp/internal/resource"
	"github.com/go-jsontp/jsontp/protocol"
)

// A Client sends requests over connections that it keeps for reuse. The zero
// value is ready, with safe limits; in each limit and timeout, zero means the
// default and negative means none. It is safe for concurrent use. It must not be
// copied, nor its fields changed, after the first request.
type Client struct {
	// BaseURL is where a request without an Origin goes, such as
	// jsontp://example.com or jsontps://example.com:8443/api; its path comes before
	// the request's. That includes every request that a server received.
	BaseURL string
	// Jar, if set, stores the cookies of responses, and sends them back.
	Jar *Jar
	// TLSConfig is for jsontps. Nil verifies the server against the system's roots.
	TLSConfig *tls.Config
	// DialContext, if set, makes the connections, for instance to a Unix socket. It
	// is given "tcp" and the URL's host and port.
	DialContext func(ctx context.Context, network, addr string) (net.Conn, error)

	// Limits bounds each response.
	Limits protocol.Limits
	// MaxConnsPerHost bounds the connections to one origin; further requests wait
	// for one. The default is no limit.
	MaxConnsPerHost int
	// MaxIdleConnsPerHost bounds those of them that are kept unused. The default is 128.
	MaxIdleConnsPerHost int

	// DialTimeout bounds connecting, with the TLS handshake. The default is 30 seconds.
	DialTimeout time.Duration
	// ResponseTimeout is how long a response may take to begin once the request has
	// been sent. The default is five minutes. A context bounds a call as a whole.
	ResponseTimeout time.Duration
	// StallTimeout is the time allowed for a response without its content, and for
	// each 16 KiB of content read or written. The default is 30 seconds.
	StallTimeout time.Duration
	// ExpectContinueTimeout is how long to wait for a 100, before the request is sent
	// without expect on a new connection. The default is three seconds.
	ExpectContinueTimeout time.Duration
	// IdleConnTimeout is how long an unused connection is kept. The default is 90 seconds.
	IdleConnTimeout time.Duration

	pool pool
}

// Get sends a GET for a URL, as Do does.
func (c *Client) Get(ctx context.Context, url string) (*protocol.Response, error) {
	return c.Do(ctx, protocol.NewRequest("GET", url, protocol.Body{}))
}

// Do sends a request, and returns its response. A status of 400 or more is a
// response too; see [protocol.Response.Err]. An error means that none came, and is
// a [*url.Error]. Ending ctx interrupts any step, and resets the connection, which
// cancels the server's handler.
//
// Do closes the request's body, perhaps while a read of its stream is still
// blocked, and changes nothing else in req. It adds no header but the Jar's cookies.
//
// If the header expect is "100-continue", the content is sent only once the server
// has agreed. If a reused connection turns out to be dead, the request is sent
// again on a new one, unless it is a POST or its body is a stream that cannot seek.
func (c *Client) Do(ctx context.Context, req *protocol.Request) (*protocol.Response, error) {
	out := *req
	err := c.address(&out)
	var resp *protocol.Response
	if err == nil {
		resp, err = c.send(ctx, &out)
	}
	_ = req.Body.Close()
	if err != nil {
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		path, _, _ := strings.Cut(out.Resource, "?") // a query may hold a secret, and so may the origin
		return nil, &url.Error{Op: req.Method, URL: withoutUser(out.Origin) + path, Err: err}
	}
	return resp, nil
}

// ServeJSONTP is Do for a client that serves as a handler. It drops the header
// connection, which is about one hop only. Its error is also a [*protocol.Error]:
// 504 for a timeout, and 502 for any other failure to get a response.
func (c *Client) ServeJSONTP(ctx context.Context, req *protocol.Request) (*protocol.Response, error) {
	out := *req
	out.Header.Del("connection")
	resp, err := c.Do(ctx, &out)
	if err == nil {
		resp.Header.Del("connection")
		return resp, nil
	}
	if _, ok := errors.AsType[*protocol.Error](err); ok {
		return nil, err
	}
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() || errors.Is(err, os.ErrDeadlineExceeded) {
		return nil, &protocol.Error{Code: 504, Err: err}
	}
	return nil, &protocol.Error{Code: 502, Err: err}
}

// address gives req its origin, and a resource of the form /path.
func (c *Client) address(req *protocol.Request) error {
	if req.RemoteAddr == "" { // else a server has checked it against its own names
		if err := resource.CheckWrite(req.Method, req.Resource); err != nil {
			return err
		}
	}
	if !strings.HasPrefix(req.Resource, "/") || strings.Contains(req.Resource, "#") {
		_, path, query := resource.Split(req.Resource)
		if req.Resource = path; query != "" {
			req.Resource += "?" + query
		}
	}
	if req.Origin != "" {
		return nil
	}
	scheme, host, prefix := resource.CutScheme(c.BaseURL)
	switch {
	case c.BaseURL == "":
		return errors.New("no server is named; give a URL such as jsontp://host:8080/path, or set the client's BaseURL")
	case scheme == "" || strings.ContainsAny(prefix, "?#"):
		return errors.New("the client's BaseURL must have the form jsontp://host:port or jsontp://host:port/path")
	}
	req.Origin = c.BaseURL[:len(scheme)+len("://")+len(host)]
	req.Resource = strings.TrimSuffix(prefix, "/") + req.Resource
	return nil
}

func withoutUser(origin string) string {
	scheme, host, _ := resource.CutScheme(origin)
	if i := strings.LastIndexByte(host, '@'); i >= 0 {
		return scheme + "://" + host[i+1:]
	}
	return origin
}
