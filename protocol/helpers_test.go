package protocol_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/go-jsontp/jsontp/protocol"
)

const emptyBody = `{"content":"","encoding":"identity"}`

// message returns a request whose resource is quoted, and whose other parts are JSON.
func message(method, resource, headers, body string) string {
	quoted, _ := json.Marshal(resource)
	return fmt.Sprintf(`{"jsontp":"1.0","type":"request","method":%q,"resource":%s,"headers":%s,"body":%s}`, method, quoted, headers, body)
}

func withHeaders(headers string) string { return message("GET", "/", headers, emptyBody) }

func withContent(content, coding string) string {
	quoted, _ := json.Marshal(content)
	return message("POST", "/", "{}", fmt.Sprintf(`{"content":%s,"encoding":%q}`, quoted, coding))
}

func read(text string) (*protocol.Request, error) {
	return protocol.NewReader(strings.NewReader(text), protocol.Limits{}).ReadRequest()
}

func mustRead(t *testing.T, text string) *protocol.Request {
	t.Helper()
	req, err := read(text)
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return req
}

func wantError(t *testing.T, err error, code int, phrase string) {
	t.Helper()
	if e, ok := errors.AsType[*protocol.Error](err); !ok || e.Code != code || !strings.Contains(e.Error(), phrase) {
		t.Errorf("got %v; want %d with %q", err, code, phrase)
	}
}

func wantText(t *testing.T, b protocol.Body, want string) {
	t.Helper()
	if got, err := b.Text(); got != want || err != nil {
		t.Errorf("content is %.80q (%d bytes), %v; want %.80q (%d bytes)", got, len(got), err, want, len(want))
	}
}

// describe spells all that reading a request gave.
func describe(req *protocol.Request, err error) string {
	if req == nil {
		return fmt.Sprint("final: ", err)
	}
	headers, _ := req.Header.MarshalJSON()
	content, _ := io.ReadAll(req.Body.Raw())
	text := fmt.Sprintf("%s %s %s %s %q %v", req.Method, req.Resource, headers, req.Body.Encoding(), content, err)
	for name, value := range req.Body.Keys() {
		text += fmt.Sprintf(" %s=%s", name, value)
	}
	return text
}

// describeAll is describe for a whole stream.
func describeAll(src io.Reader, limits protocol.Limits) (all []string) {
	for r := protocol.NewReader(src, limits); ; {
		req, err := r.ReadRequest()
		if all = append(all, describe(req, err)); req == nil {
			return all
		}
	}
}

func split(text string, at int) io.Reader {
	return io.MultiReader(strings.NewReader(text[:at]), strings.NewReader(text[at:]))
}

func writeRequest(req *protocol.Request) (string, error) {
	var buf bytes.Buffer
	w := protocol.NewWriter(&buf)
	err := errors.Join(w.WriteRequest(req), w.Flush())
	return buf.String(), err
}

func writeResponse(resp *protocol.Response, req *protocol.Request) (string, error) {
	var buf bytes.Buffer
	w := protocol.NewWriter(&buf)
	err := errors.Join(w.WriteResponse(resp, req), w.Flush())
	return buf.String(), err
}

func readResponse(text string) (*protocol.Response, error) {
	return protocol.NewReader(strings.NewReader(text), protocol.Limits{}).ReadResponse()
}
