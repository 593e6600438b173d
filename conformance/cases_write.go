package conformance

import (
	"strings"
	"time"
)

const (
	firstText  = "first draft: é, 語, 🧶, \"quoted\" and \\ slanted\n"
	secondText = "second draft\n"
)

// put returns a PUT of the scratch resource.
func (t *target) put(content, encoding string) request {
	return t.request("PUT", t.scratch).header("content-type", `"text/plain"`).content(content, encoding)
}

// write sends a request that a server need not support, allow to everyone,
// or take as plain text.
func write(req request, want ...check) step {
	return send(req, want...).excusing("the server does not allow this write", 401, 403, 405, 415)
}

// stored wants the scratch resource to hold text.
func (t *target) stored(text string) step {
	return send(t.request("GET", t.scratch).header("accept-encoding", `["identity"]`), served, holds(text))
}

// writing marks scripts as ones that need the scratch resource.
func (t *target) writing(scripts ...script) []script {
	for i, s := range scripts {
		s.writes = true
		scripts[i] = s.needs(t.writable != "", "needs a writable path").
			needs(t.scratch != "", "nothing is written to a server that does not answer a GET")
	}
	return scripts
}

func (t *target) writeCases() []script {
	const section = "method"
	get, remove := t.request("GET", t.scratch), t.request("DELETE", t.scratch)
	first, second := t.put(firstText, "identity"), t.put(secondText, "identity")
	create, unchanged, gone := write(first, served), t.stored(firstText), send(get, status(404))
	before, after := t.now.Add(-2*time.Hour), t.now.Add(2*time.Hour)

	return t.writing(
		demand("put.creates", section, "PUT creates the resource from its content, and gets 201.",
			write(first, status(201)), unchanged),
		demand("put.replaces", section, "PUT replaces a resource, and gets 201 then too.",
			create, send(second, status(201)), t.stored(secondText)),
		demand("put.expect", "expect", "A PUT after a 100 stores the content of the full request.",
			create, invited(second), then(second, served), t.stored(secondText)),
		demand("put.dated", ifModified, "What was just stored has changed since two hours ago, and not since two hours ahead, in any zone.",
			create,
			send(get.header(ifModified, date(before, farEast)), served),
			send(get.header(ifModified, date(after, farWest)), status(304)),
			send(get.header(ifUnmodified, date(after, farWest)), served),
			send(get.header(ifUnmodified, date(before, farEast)), status(412))),
		demand("put.stale", ifUnmodified, "A PUT of a resource that has changed since the date gets 412, and changes nothing.",
			create, send(second.header(ifUnmodified, date(before, 0)), status(412)), unchanged),
		reading("put.fresh", ifUnmodified, "A PUT whose condition holds is done, and its response has last-modified.",
			create, send(second.header(ifUnmodified, date(after, 0)), served, anyString("headers.last-modified")), t.stored(secondText)),
		demand("put.unauthorized", "authorization", "A PUT without the token gets 401, and changes nothing.",
			create, send(second.header("authorization", ""), status(401)), unchanged).needs(t.token != "", needsToken),
		reading("put.refused", section, "A PUT that is refused for its headers changes nothing.",
			create,
			send(second.header("accept", "null"), status(400)),
			send(second.header("accept-language", `"kl-GL"`), status(406)),
			send(second.header("accept-encoding", `"morse"`), status(412)),
			unchanged),

		demand("delete.removes", section, "DELETE removes the resource, and gets 204.",
			create, write(remove, status(204)), gone),
		demand("delete.ignores-body", section, "DELETE ignores its content.",
			create, write(remove.content("not gzip at all", "gzip"), served), gone),
		reading("delete.any-body", section, "DELETE takes any object as its body.",
			create, write(remove.set("body", "{}"), served), gone),
		demand("delete.not-found", "resource", "DELETE of a resource that does not exist gets 404.",
			create, write(remove, served), send(remove, status(404))),
		reading("delete.then-condition", ifModified, "A condition on a resource that has been deleted gets 412, not 404.",
			create, write(remove, served),
			send(get.header(ifModified, date(before, 0)), status(412)),
			send(get.header(ifUnmodified, date(after, 0)), status(412))),
		demand("delete.stale", ifUnmodified, "A DELETE of a resource that has changed since the date gets 412, and changes nothing.",
			create, write(remove.header(ifUnmodified, date(before, 0)), status(412)), unchanged),

		demand("post.any-content", section, "A POST, of a form or not, is served unless its method or resource is unknown.",
			send(t.request("POST", t.scratch).content("shelf=top&row=4", "identity"), status(success, 401, 403, 404, 405)),
			send(t.request("POST", t.scratch).content("100% no form; &&==", "identity"), status(success, 401, 403, 404, 405))),
	)
}

// The specification names the codings, but not how their bytes go in a string.
func (t *target) contentCases() []script {
	const (
		section = "accept-encoding"
		binary  = "\x00\xff\xfe\x80 bytes \xc3"
	)
	fetch := func(resource, coding string) request {
		return t.request("GET", resource).header("accept-encoding", quote(coding))
	}
	fetched := func(coding string) step { return send(fetch(t.resource, coding), served, encodedAs(coding), decodes) }
	roundTrip := func(coding string) []step {
		return []step{
			write(t.put(pack(coding, firstText), coding), served), t.stored(firstText),
			send(fetch(t.scratch, coding), served, encodedAs(coding), holds(firstText)),
		}
	}
	create := write(t.put(firstText, "identity"), served)
	gzipped := pack("gzip", secondText)
	padded := gzipped
	for text := secondText; !strings.HasSuffix(padded, "="); text += "." {
		padded = pack("gzip", text)
	}

	return append([]script{
		reading("content.base64", section, "Compressed content comes as standard base64, and deflate as zlib.",
			fetched("gzip"), fetched("deflate"), fetched("br")),
		reading("content.unread", section, "Content that is not read is not decoded: a GET may label plain text gzip.",
			send(t.get().content("not gzip at all", "gzip"), served)),
	}, t.writing(
		reading("content.gzip", section, "Content goes up and comes back as gzip.", roundTrip("gzip")...),
		reading("content.deflate", section, "Content goes up and comes back as deflate.", roundTrip("deflate")...),
		reading("content.br", section, "Content goes up and comes back as br.", roundTrip("br")...),
		reading("content.raw-deflate", section, "Deflate is also read without zlib's wrapping.",
			write(t.put(pack("raw", firstText), "deflate"), served), t.stored(firstText)),
		reading("content.loose-base64", section, "Base64 may have line breaks and lack its padding.",
			write(t.put(padded[:8]+"\r\n"+strings.TrimRight(padded[8:], "="), "gzip"), served)),
		reading("content.empty", section, "Empty content is valid under any encoding.",
			write(t.put("", "gzip"), served), write(t.put("", "deflate"), served), write(t.put("", "br"), served), t.stored("")),
		reading("content.binary", section, "Bytes that are not UTF-8 come back the same, and get 412 if only identity is accepted.",
			write(t.put(pack("gzip", binary), "gzip"), served),
			send(t.request("GET", t.scratch), served, holds(binary)),
			send(fetch(t.scratch, "identity"), status(412))),
		reading("content.mislabelled", section, "A PUT of mislabelled content gets 400, and changes nothing.",
			create, send(t.put("not gzip at all", "gzip"), status(400)), t.stored(firstText)),
		reading("content.cut", section, "A PUT of compressed content that stops short gets 400, and changes nothing.",
			create, send(t.put(gzipped[:len(gzipped)-8], "gzip"), status(400)), t.stored(firstText)),
	)...)
}
