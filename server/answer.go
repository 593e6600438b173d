package server

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/go-jsontp/jsontp/internal/accept"
	"github.com/go-jsontp/jsontp/internal/resource"
	"github.com/go-jsontp/jsontp/internal/wire"
	"github.com/go-jsontp/jsontp/protocol"
)

// answer responds to a well-formed message; invalid is why it is no valid request.
func (b *batch) answer(req *protocol.Request, invalid error) {
	c := b.conn
	continued := c.continued
	c.continued = false
	if b.answered {
		if b.answered = false; b.last {
			b.finish(false)
		}
		return
	}
	expects := b.receive(req) && !continued
	closes := b.last
	if invalid == nil {
		invalid = c.server.checkHost(req)
	}
	if invalid != nil {
		b.refuse(invalid)
	} else {
		b.ctx = b.scanner.Context
		b.ctx.Peer = c
		if expects {
			b.answerExpect(req)
		} else {
			b.run(req)
		}
		b.ctx.End()
		b.ctx = nil
	}
	if b.last {
		b.finish(closes)
	}
}

// receive makes req the request being answered, and reports whether it had expect.
func (b *batch) receive(req *protocol.Request) (expects bool) {
	req.RemoteAddr, req.TLS = b.conn.addr, b.conn.tls
	if expects = req.Header.Has("expect"); expects {
		req.Header.Del("expect")
	}
	b.asked = *req
	b.last = saysClose(req.Header)
	return expects
}

func saysClose(h protocol.Header) bool {
	return h.Has("connection") && accept.Contains(h.Get("connection"), "close")
}

// checkHost refuses a write whose resource could mean two things.
func (s *Server) checkHost(req *protocol.Request) error {
	if req.Resource[0] == '/' || req.Method != "PUT" && req.Method != "DELETE" {
		return nil
	}
	host := resource.Guessed(req.Resource)
	if host == "" || slices.ContainsFunc(s.Hosts, func(name string) bool { return strings.EqualFold(name, host) }) {
		return nil
	}
	return protocol.Errorf(400, `"resource": %s could be a host or a folder; write %s for the folder, or %s for the host`,
		wire.Excerpt(host), wire.Excerpt("/"+req.Resource), wire.Excerpt("jsontp://"+req.Resource))
}

// run gives a full request to the handler.
func (b *batch) run(req *protocol.Request) {
	s := b.conn.server
	unacceptable := checkCodings(req)
	// A Mux makes this check at its proper place among its own.
	if _, isMux := s.handler.(*Mux); unacceptable != nil && !isMux && writes(req) {
		b.refuse(b.admit(b.ctx, req))
		return
	}
	b.lend()
	resp, err := call(b.ctx, s.handler, req)
	b.reclaim()
	if err == nil && unacceptable != nil && !writes(&b.asked) && resp.Status.Code < 400 {
		_ = resp.Body.Close()
		err = unacceptable
	}
	if err != nil {
		resp = b.failure(err)
	}
	b.respond(resp)
}

// call returns a final response, or an error.
func call(ctx context.Context, h protocol.Handler, req *protocol.Request) (resp *protocol.Response, err error) {
	defer catch(&err)
	switch resp, err = h.ServeJSONTP(ctx, req); {
	case resp == nil && err == nil:
		return nil, errors.New("the handler returned neither a response nor an error")
	case err == nil && resp.Status.Code < 200:
		err = fmt.Errorf("the handler returned the status %d, which cannot end an exchange", resp.Status.Code)
	}
	if err != nil && resp != nil {
		_ = resp.Body.Close()
	}
	return resp, err
}

// catch, when deferred, turns a panic into an error.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = panicError(cause)
	}
}

func panicError(cause any) error { return &panicked{fmt.Sprint(cause), debug.Stack()} }

type panicked struct {
	cause string
	stack []byte
}

func (p *panicked) Error() string { return "panic: " + p.cause }

// refuse answers a request that never reaches the handler.
func (b *batch) refuse(err error) {
	resp := b.failure(err)
	if tell := b.conn.server.OnRefusal; tell != nil {
		req := b.asked
		req.Body = protocol.Body{}
		tell(&req, resp.Status)
	}
	b.respond(resp)
}

// failure returns the response to an error, and logs what the peer is not told.
func (b *batch) failure(err error) *protocol.Response {
	resp := protocol.ErrorResponse(err)
	level := zap.ErrorLevel
	e, chosen := errors.AsType[*protocol.Error](err)
	if resp.Status.Code < 500 || errors.Is(err, context.Canceled) || chosen && e != nil && e.Code == resp.Status.Code && e.Err == nil && e.Code != 500 {
		level = zap.DebugLevel
	}
	if entry := b.conn.server.log.Check(level, "request failed"); entry != nil {
		fields := []zap.Field{
			zap.String("peer", b.conn.addr), zap.String("method", wire.Printable(b.asked.Method)),
			zap.String("path", wire.Printable(b.asked.EscapedPath())), zap.Int("status", resp.Status.Code),
			zap.String("error", wire.Printable(fmt.Sprint(err))),
		}
		if p, ok := errors.AsType[*panicked](err); ok {
			fields = append(fields, zap.ByteString("stack", p.stack))
		}
		entry.Write(fields...)
	}
	return resp
}

// respond writes a final response, or if that cannot be written, the reason.
func (b *batch) respond(resp *protocol.Response) {
	c, s := b.conn, b.conn.server
	b.last = b.last || s.draining.Load() || s.MaxConnAge > 0 && c.sock.Age() > s.MaxConnAge || saysClose(resp.Header)
	b.announce()
	c.announced = true
	if size := resp.Body.Len(); size < 0 || size > 1<<20 {
		_ = b.out.Flush() // earlier responses do not wait for a stream
	}
	if err := b.write(resp); err != nil {
		resp = b.respondAgain(err)
	}
	if resp.Status.Code >= 400 {
		_ = b.asked.Body.Close()
	}
}

func (b *batch) write(resp *protocol.Response) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // of the body's reader
			err = b.out.Abort(panicError(cause))
		}
	}()
	return b.writer.WriteResponse(resp, &b.asked)
}

func (b *batch) respondAgain(err error) *protocol.Response {
	resp := protocol.NewResponse(500, protocol.Body{})
	if b.lost {
		return resp
	}
	reason := b.failure(fmt.Errorf("the response cannot be sent: %w", err))
	if b.out.Err() == nil && b.write(reason) != nil {
		_ = b.write(resp)
	}
	return reason
}

// announce sets the connection header of the next response.
func (b *batch) announce() {
	switch {
	case b.last:
		b.out.Connection = "close"
	case !b.conn.announced:
		b.out.Connection = "keep-alive"
	default:
		b.out.Connection = ""
	}
}
