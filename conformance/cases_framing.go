package conformance

import (
	"encoding/json"
	"errors"
	"strings"
	"time"
	"unicode/utf8"
)

// The specification says that messages travel over TCP, and no more.
func (t *target) framingCases() []script {
	const section = "the jsontp protocol"
	get, missing := t.get(), t.request("GET", t.missing)
	accented := get.content("é", "identity").String() + "\n"
	inside := strings.LastIndex(accented, "é") + 1
	halfClosed := send(get, served)
	halfClosed.halfClose = true

	return []script{
		reading("framing.no-newline", section, "A request ends at its closing brace, with no newline.",
			sendRaw(get.String(), served)),
		reading("framing.split", section, "A request may arrive in pieces, even cut inside a character.",
			step{pieces: []string{accented[:5], accented[5:inside], accented[inside:]}, pause: 30 * time.Millisecond, want: []check{served}}),
		reading("framing.long", section, "A request may be longer than one read: here, 100 kB.",
			send(get.content(strings.Repeat("yarn ", 20_000), "identity"), served)),
		reading("framing.preamble", section, "A byte order mark, white space and comments may come before a request.",
			sendRaw("\ufeff\r\n// ahead\n"+get.String()+"\n", served)),
		reading("framing.strict-line", section, "A response is strict JSON in UTF-8, on one line that ends in a newline.",
			send(get, strictLine)),
		reading("framing.broken", section, "Broken syntax gets 400, and the connection closes.",
			sendRaw(get.edited(`"type":`, `"type"=`), status(400), closes),
			sendRaw("GET / HTTP/1.1\r\n\r\n", status(400), closes)),
		reading("framing.not-unicode", section, "Bytes that are not UTF-8, and a lone surrogate, get 400.",
			send(get.field("content", "\"caf\xe9\""), status(400)),
			send(get.field("content", `"\ud83e"`), status(400))),

		reading("connection.keep-alive", section, "The first response announces keep-alive, and the connection takes another request.",
			send(get, oneOf("headers.connection", "keep-alive")), then(get, served)),
		reading("connection.pipelined", section, "Requests sent together are answered in order.",
			sendRaw(missing.String()+get.String()+"\n", status(404)), step{reuse: true, want: []check{served}}),
		reading("connection.after-refusal", section, "The connection outlives a well-formed request that is refused.",
			send(get.without("type"), status(clientError)), then(get, served)),
		reading("connection.close", section, "A request to close is confirmed and honoured.",
			send(get.header("connection", `"close"`), oneOf("headers.connection", "close"), closes)),
		reading("connection.half-close", section, "A client that has closed its sending side still gets its response.",
			halfClosed),
	}
}

func strictLine(r *reply) error {
	if !json.Valid([]byte(r.raw)) || !utf8.ValidString(r.raw) || strings.Contains(r.raw, "\n") {
		return errors.New("want strict JSON in UTF-8 on one line, got something looser")
	}
	if b, err := r.rest.ReadByte(); err != nil || b != '\n' {
		return errors.New("want a newline after the response, got none")
	}
	return nil
}
