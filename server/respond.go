package server

import (
	"context"
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/go-jsontp/jsontp/internal/invoke"
	"github.com/go-jsontp/jsontp/internal/printable"
	"github.com/go-jsontp/jsontp/protocol"
)

// refuse answers a request that never reaches the handler.
func (b *batch) refuse(err error) {
	resp := b.failure(err)
	if err := b.tell(resp.Status); err != nil {
		b.failure(err) // for the log
	}
	b.respond(resp)
}

func (b *batch) tell(status protocol.Status) (err error) {
	if hook := b.conn.server.OnRefusal; hook != nil {
		defer invoke.Catch(&err)
		req := b.asked
		req.Body = protocol.Body{}
		hook(&req, status)
	}
	return nil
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
			zap.String("peer", b.conn.addr), zap.String("method", printable.Line(b.asked.Method)),
			zap.String("path", printable.Line(b.asked.EscapedPath())), zap.Int("status", resp.Status.Code),
			zap.String("error", printable.Line(fmt.Sprint(err))),
		}
		if p, ok := errors.AsType[*invoke.Panic](err); ok {
			fields = append(fields, zap.ByteString("stack", p.Stack))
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
			err = b.out.Abort(invoke.Recovered(cause))
		}
	}()
	return b.writer.WriteResponse(resp, &b.asked)
}

func (b *batch) respondAgain(err error) *protocol.Response {
	resp := protocol.NewResponse(500, protocol.Body{})
	if b.lost {
		return resp
	}
	reason := b.failure(invoke.Unsendable(&b.asked, err))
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
