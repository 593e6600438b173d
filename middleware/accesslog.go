package middleware

import (
	"context"
	"strings"
	"time"
	"unicode/utf8"

	"go.uber.org/zap"

	"github.com/go-jsontp/jsontp/internal/printable"
	"github.com/go-jsontp/jsontp/internal/resource"
	"github.com/go-jsontp/jsontp/protocol"
)

// AccessLog writes the entry "request" at info level for each request. A nil
// logger writes nothing. The fields are:
//
//	peer        the sender's address, or around a client the host of the URL
//	method
//	path        as it was sent, without the query
//	status      for an error or a panic, the one that a server sends for it
//	duration    until the handler returned, which is before the response is sent
//	bytes       of the response's content, if that is known without reading it
//	request_id  if [RequestID] comes earlier
//
// Nothing else of a message is logged, so no token, cookie or query is. A peer's
// text is cut short, and whatever could steer a terminal is escaped.
//
// What a server refuses by itself reaches no middleware; see [LogRefusals].
func AccessLog(log *zap.Logger) func(protocol.Handler) protocol.Handler {
	return wrap(func(ctx context.Context, req *protocol.Request, next protocol.Handler) (*protocol.Response, error) {
		if log == nil || !log.Core().Enabled(zap.InfoLevel) {
			return next.ServeJSONTP(ctx, req)
		}
		// The request is described first, since a handler may change it.
		fields := describe(ctx, req)
		start, code, size := time.Now(), 500, int64(-1)
		defer func() {
			fields = append(fields, zap.Int("status", code), zap.Duration("duration", time.Since(start)))
			if size >= 0 {
				fields = append(fields, zap.Int64("bytes", size))
			}
			log.Info(logMessage, fields...)
		}()
		resp, err := next.ServeJSONTP(ctx, req)
		if sent := outcome(resp, err); sent != nil {
			code, size = sent.Status.Code, sent.Body.Len()
		}
		return resp, err
	})
}

// LogRefusals returns a function for a Server's OnRefusal that logs as
// [AccessLog] does, with the fields peer, method, path and status. The method and
// path of a broken message may be empty.
func LogRefusals(log *zap.Logger) func(*protocol.Request, protocol.Status) {
	return func(req *protocol.Request, status protocol.Status) {
		if log != nil && log.Core().Enabled(zap.InfoLevel) {
			// The human-message stays out: it may quote a header or a query.
			log.Info(logMessage, append(describe(context.Background(), req), zap.Int("status", status.Code))...)
		}
	}
}

const logMessage = "request"

// outcome returns the response that a server makes of a handler's results.
func outcome(resp *protocol.Response, err error) *protocol.Response {
	if err != nil {
		return protocol.ErrorResponse(err)
	}
	return resp
}

// describe returns the fields that name a request, with room for its outcome.
func describe(ctx context.Context, req *protocol.Request) []zap.Field {
	peer, path := req.RemoteAddr, ""
	if req.Origin != "" {
		_, host, _ := resource.CutScheme(req.Origin)
		peer = host[strings.LastIndexByte(host, '@')+1:]
	}
	if req.Resource != "" {
		path = req.EscapedPath()
	}
	fields := append(make([]zap.Field, 0, 7),
		zap.String("peer", loggable(peer, 256)),
		zap.String("method", loggable(req.Method, 16)),
		zap.String("path", loggable(path, 1024)))
	if id := RequestIDFromContext(ctx); id != "" {
		fields = append(fields, zap.String("request_id", id))
	}
	return fields
}

// loggable returns at most limit bytes of a peer's text, escaped.
func loggable(s string, limit int) string {
	if len(s) > limit {
		for limit > 0 && !utf8.RuneStart(s[limit]) {
			limit--
		}
		s = s[:limit] + "..."
	}
	return printable.Line(s)
}
