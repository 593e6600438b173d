package xmessages

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/go-jsontp/jsontp/protocol"
)

// HeaderName is the name of the response header.
const HeaderName = "x-messages"

// FromHeader returns the messages of the x-messages header, which is a JSON
// array or a string that holds one. A header that is absent or empty has none.
func FromHeader(h protocol.Header) (List, error) {
	text := h.Get(HeaderName)
	l, err := parse([]byte(text))
	if strings.ContainsAny(text, "\r\n") && h.JSON(HeaderName)[0] == '"' {
		err = errors.New("a string that holds the list cannot have line breaks")
	}
	if err != nil {
		return nil, fmt.Errorf("header %q: %w", HeaderName, err)
	}
	return l, nil
}

// SetHeader sets the x-messages header to l, as a JSON array, or removes it if
// l has nothing to show. After an error h is unchanged.
func SetHeader(h *protocol.Header, l List) error {
	text, err := l.MarshalJSON()
	if err != nil {
		return fmt.Errorf("header %q: %w", HeaderName, err)
	}
	if string(text) == "[]" {
		h.Del(HeaderName)
		return nil
	}
	return h.SetJSON(HeaderName, json.RawMessage(text))
}
