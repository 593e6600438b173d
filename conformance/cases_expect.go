package conformance

import "time"

const noContinue = "the server does not support 100-continue"

// announcing returns the message that goes ahead of r.
func (r request) announcing() request {
	return r.header("expect", `"100-continue"`).set("body", "{}")
}

// invited announces req and wants a 100, unless the server has no such feature.
func invited(req request, want ...check) step {
	return send(req.announcing(), append([]check{status(100)}, want...)...).excusing(noContinue, 501)
}

func (t *target) expectCases() []script {
	const section = "expect"
	get := t.get()

	return []script{
		demand("expect.answer", section, "An expect message gets 100, or 501 and then the end of the connection.",
			send(get.announcing(), status(100, 501), ifStatus(501, closes))),
		demand("expect.form", "the jsontp 100 Continue response message", "A 100 has a full status, a resource, a date, a language and an empty body.",
			invited(get, hasHead, emptyBody)),
		demand("expect.ignores-body", "the jsontp 100 Continue request message", "The body of an expect message is ignored.",
			send(get.announcing()),
			send(get.announcing().set("body", `{"content":"not gzip at all","encoding":"gzip"}`), sameStatus)),
		demand("expect.continue", section, "After a 100, the full request is served.",
			invited(get), then(get, served)),
		demand("expect.waits", section, "After a 100, the server waits: here, for a second.",
			invited(get), then(get, served).after(time.Second)),
		demand("expect.new-headers", section, "The full request is judged by its own headers.",
			send(get.header("accept-language", `"kl-GL"`)),
			invited(get), then(get.header("accept-language", `"kl-GL"`), sameStatus)),
		reading("expect.repeated", section, "The message after a 100 is the full request, even if it repeats expect.",
			invited(get), then(get.header("expect", `"100-continue"`), served)),
		reading("expect.refused", section, "After a refused expect message, the next one starts afresh.",
			send(t.request("KNIT", t.resource).announcing(), status(405)).excusing(noContinue, 501),
			then(get.announcing(), status(100)).excusing(noContinue, 501),
			then(get, served)),
		reading("expect.other-value", section, "Any other value of expect, or another letter case, gets 400.",
			send(get.header("expect", `"a miracle"`), status(400)),
			send(get.header("expect", `"100-CONTINUE"`), status(400))),
	}
}

// emptyBody takes both meanings of empty: no keys, and no content.
func emptyBody(r *reply) error {
	if r.text("body.content") != "" {
		return r.mismatch("body", "empty")
	}
	return objectAt("body")(r)
}
