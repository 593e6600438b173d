package server

import (
	"time"

	"github.com/go-jsontp/jsontp/protocol"
)

// CheckUnmodified returns a 412 if the request has if-unmodified-since and the
// resource was modified after that, in whole seconds. The zero time means that
// the resource does not exist, which fails any condition.
//
// A handler on a [Conditional] route calls it under the same lock as its write.
// A GET needs no such call: it only sets last-modified in its response.
func CheckUnmodified(req *protocol.Request, modified time.Time) error {
	if !req.Header.Has("if-unmodified-since") {
		return nil
	}
	if modified.IsZero() {
		return missingResource()
	}
	if since, ok := req.Header.Time("if-unmodified-since"); ok && modified.Unix() <= since.Unix() {
		return nil
	}
	e := &protocol.Error{Code: 412}
	e.Header.SetTime("last-modified", modified)
	e.Message = "the resource was modified at " + e.Header.Get("last-modified") + ", after the date in if-unmodified-since"
	return e
}

func missingResource() error {
	return protocol.Errorf(412, "the resource does not exist, so the request's condition cannot hold")
}

func conditional(req *protocol.Request) bool {
	return req.Header.Has("if-unmodified-since") || req.Method == "GET" && req.Header.Has("if-modified-since")
}

// checkConditions holds the successful response of a GET to its conditions.
func checkConditions(req *protocol.Request, resp *protocol.Response) (*protocol.Response, error) {
	modified, ok := resp.Header.Time("last-modified")
	if !ok || modified.IsZero() {
		return resp, nil
	}
	if err := CheckUnmodified(req, modified); err != nil {
		return nil, err
	}
	if since, ok := req.Header.Time("if-modified-since"); !ok || modified.Unix() > since.Unix() {
		return resp, nil
	}
	_ = resp.Body.Close()
	unchanged := protocol.NewResponse(304, protocol.Body{})
	unchanged.Header = resp.Header
	return unchanged, nil
}
