package protocol

import "net/http"

// A Response is the answer to a [Request].
type Response struct {
	Status Status
	// Resource is the resource that a received response echoes. A server fills
	// it in from the request.
	Resource string
	// Header needs no date or language: a server adds them.
	Header Header
	Body   Body

	version string // as received; "" in a response made here
}

// Status is the outcome of a request. Its codes are HTTP's, so the constants of
// net/http fit.
type Status struct {
	Code int
	// FormalMessage is the name of the code. A server always sends the standard one.
	FormalMessage string
	// HumanMessage says what happened, and what the peer can do about it. Empty
	// means a general one for the code.
	HumanMessage string
}

// NewResponse returns a response with the given status code and body.
func NewResponse(code int, body Body) *Response {
	resp := &Response{Status: okStatus, Body: body}
	if code != 200 {
		resp.Status = newStatus(code)
	}
	return resp
}

var okStatus = newStatus(200)

func newStatus(code int) Status {
	s := Status{Code: code, FormalMessage: http.StatusText(code)}
	switch code {
	case 100:
		s.HumanMessage = "Send the full request."
	case 200:
		s.HumanMessage = "The request succeeded."
	case 201:
		s.HumanMessage = "The resource was stored."
	case 204:
		s.HumanMessage = "The request succeeded, and there is no content."
	case 304:
		s.HumanMessage = "The resource has not changed since the date given."
	case 401:
		s.HumanMessage = "Send a valid token in the authorization header."
	case 403:
		s.HumanMessage = "The server does not allow this request."
	case 404:
		s.HumanMessage = "Nothing was found at this resource."
	case 429:
		s.HumanMessage = "Too many requests were sent; wait, then try again."
	case 500:
		s.HumanMessage = "The server failed; the cause is in its log."
	case 502:
		s.HumanMessage = "A server that this one depends on failed."
	case 503:
		s.HumanMessage = "The server cannot answer now; try again later."
	case 504:
		s.HumanMessage = "A server that this one depends on did not answer in time."
	default:
		s.HumanMessage = s.FormalMessage
	}
	return s
}

// Err returns nil for a status below 400, and otherwise a Remote [*Error] with
// the response's status, header and body.
func (r *Response) Err() error {
	if r.Status.Code < 400 {
		return nil
	}
	return &Error{Code: r.Status.Code, Message: r.Status.HumanMessage, Header: r.Header, Body: r.Body, Remote: true}
}
