package httpbridge

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/go-jsontp/jsontp/internal/accept"
	"github.com/go-jsontp/jsontp/internal/invoke"
	"github.com/go-jsontp/jsontp/internal/resource"
	"github.com/go-jsontp/jsontp/internal/wire"
	"github.com/go-jsontp/jsontp/protocol"
)

// gatewayKey marks the context of a request that came through a Gateway. Its value
// lets an HTTP application behind that have Basic credentials as they were sent.
type gatewayKey struct{}

type credentials struct{ basic, token string }

// convert makes the request without its content, and returns its context.
func (x *exchange) convert() context.Context {
	r, h := x.r, x.r.Header.Clone()
	if h == nil {
		h = http.Header{}
	}
	h.Del("Content-Encoding")
	if h.Del("Host"); r.Host != "" {
		h.Set("Host", r.Host)
	}
	if x.server.RejectUnknownHeaders { // a browser cannot leave them out
		for name := range h {
			if !slices.ContainsFunc(conversions[:], func(c conversion) bool { return c.inSpec && strings.EqualFold(c.http, name) }) {
				delete(h, name)
			}
		}
	}
	req := requestToJSONTP(r, h)
	req.RemoteAddr, req.TLS = r.RemoteAddr, r.TLS
	fallBack(&req.Header, "accept", "*/*")
	fallBack(&req.Header, "accept-language", "*")
	var via credentials
	if user, password, ok := r.BasicAuth(); ok {
		if via = (credentials{h.Get("Authorization"), asUTF8(password)}); password == "" {
			via.token = asUTF8(user)
		}
		req.Header.Set("authorization", via.token)
	}
	x.asked = *req
	return context.WithValue(r.Context(), gatewayKey{}, via)
}

// fallBack ends a list of preferences with a wildcard, so that one run of the
// handler finds something acceptable.
func fallBack(h *protocol.Header, name, wildcard string) {
	list := h.Values(name)
	if len(list) > 0 && !slices.ContainsFunc(list, func(entry string) bool { return accept.Parse(entry).Value == wildcard }) {
		_ = h.SetJSON(name, append(list, wildcard+lastResort))
	}
}

// receive checks the request, and gathers its content.
func (x *exchange) receive(ctx context.Context) error {
	if x.r.ContentLength != 0 {
		// Even after a refusal, net/http waits for some of the content.
		_ = x.control.SetReadDeadline(x.deadline())
	}
	if err := x.check(); err != nil || x.r.ContentLength == 0 {
		return err
	}
	codings, known := contentCodings(x.r.Header)
	if !known {
		return protocol.Errorf(415, "Content-Encoding %s is not supported; send gzip, deflate or br, or leave the content uncompressed",
			wire.Excerpt(strings.Join(x.r.Header["Content-Encoding"], ", ")))
	}
	g := wire.Gatherer{Limits: x.limits, Memory: &x.memory, Disk: &x.disk, BeforeSpool: func() error { return x.admit(ctx) }}
	if expects(x.r.Header) || x.r.ContentLength > inMemory {
		if err := x.admit(ctx); err != nil {
			return err
		}
		g.BeforeSpool = nil
	}
	if err := x.limits.CheckContent(x.r.ContentLength, len(codings) == 0); err != nil {
		return refusal(err)
	}
	_ = x.control.SetReadDeadline(x.deadline())
	content, err := decoded(x.upload(len(codings) == 0), codings)
	if err != nil {
		return undecodable(err)
	}
	x.asked.Body, err = gather(&g, readFunc(func(p []byte) (int, error) {
		n, err := content.Read(p)
		return n, undecodable(err)
	}))
	if err == nil {
		_ = x.control.SetReadDeadline(time.Time{})
	}
	return err
}

// upload returns a reader of the content as it is sent, whose errors are refusals.
func (x *exchange) upload(identity bool) io.Reader {
	var size, due int64 = 0, progress
	return readFunc(func(p []byte) (int, error) {
		n, err := x.r.Body.Read(p)
		if size += int64(n); size >= due && err == nil {
			due = size + progress
			_ = x.control.SetReadDeadline(x.deadline())
		}
		switch tooLarge, bounded := errors.AsType[*http.MaxBytesError](err); {
		case bounded:
			return n, protocol.Errorf(413, "the content is larger than the limit of %s", wire.Size(tooLarge.Limit))
		case errors.Is(err, os.ErrDeadlineExceeded):
			return n, protocol.Errorf(408, "the content stalled; send at least %s every %v", wire.Size(progress), x.stall)
		case err != nil && !errors.Is(err, io.EOF):
			return n, &protocol.Error{Code: 400, Message: "the content broke off before its end", Err: err}
		}
		if tooLarge := x.limits.CheckContent(size, identity); tooLarge != nil {
			return n, refusal(tooLarge)
		}
		return n, err
	})
}

func undecodable(err error) error {
	if _, refused := errors.AsType[*protocol.Error](err); refused || err == nil || err == io.EOF { //nolint:errorlint // a wrapped EOF is a failure
		return err
	}
	return protocol.Errorf(400, "the content is not what Content-Encoding says (%v)", err)
}

func (x *exchange) admit(ctx context.Context) (err error) {
	defer invoke.Catch(&err)
	if admit := x.server.Admit; admit != nil {
		return admit(ctx, new(x.asked))
	}
	return invoke.Admit(ctx, x.handler, new(x.asked))
}

// check refuses what no handler may see.
func (x *exchange) check() error {
	if err := resource.Check(x.asked.Resource); err != nil {
		return protocol.Errorf(400, "%v", err)
	}
	if !slices.Contains(methods(), x.asked.Method) {
		body, _ := protocol.Body{}.WithKey(allowedMethods, methods())
		return &protocol.Error{Code: 405, Body: body,
			Message: wire.Excerpt(x.r.Method) + " is not a jsontp method; use GET, HEAD, POST, PUT, DELETE or OPTIONS"}
	}
	if name := (&url.URL{Host: x.r.Host}).Hostname(); x.rebound(name) {
		return protocol.Errorf(421, "%s is not a name of this server; use its address, or add the name to the server's hosts", wire.Excerpt(name))
	}
	if x.CrossOrigin.Check(x.r) != nil {
		return protocol.Errorf(403, "a page of another origin may not write here")
	}
	if x.server.DisableContinue && expects(x.r.Header) {
		return protocol.Errorf(417, "this server does not support 100-continue; send the request again without Expect")
	}
	return nil
}

// rebound reports whether a browser came under a name that is not the server's.
// Any site can point its own name at a private address, and its pages then count
// as the server's. Off loopback, only Hosts can tell.
func (x *exchange) rebound(name string) bool {
	local, _ := x.r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr)
	browser := x.r.Header.Get("Origin") != "" || strings.HasPrefix(x.r.UserAgent(), "Mozilla/")
	if !browser || len(x.server.Hosts) == 0 && (local == nil || !local.IP.IsLoopback() || x.r.TLS != nil) {
		return false
	}
	name = strings.TrimSuffix(strings.ToLower(name), ".")
	_, notAddress := netip.ParseAddr(name)
	return notAddress != nil && !strings.HasSuffix("."+name, ".localhost") &&
		!slices.ContainsFunc(x.server.Hosts, func(host string) bool { return strings.EqualFold((&url.URL{Host: host}).Hostname(), name) })
}
