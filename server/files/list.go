package files

import (
	"encoding/json"
	"fmt"
	"html"
	"io/fs"
	"net/url"
	"path"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/go-jsontp/jsontp/internal/resource"
	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

const (
	jsonListing = "application/json"
	htmlListing = "text/html; charset=utf-8"
)

// An entry is a name in a listing, with the facts of what it leads to.
type entry struct {
	name string
	info fs.FileInfo
}

func (e entry) slash() string {
	if e.info.IsDir() {
		return "/"
	}
	return ""
}

func (t tree) list(req *protocol.Request, dir place) (*protocol.Response, error) {
	entries, err := t.entries(dir.found)
	if err != nil {
		return nil, err
	}
	form, err := server.NegotiateMediaType(req, jsonListing, htmlListing)
	if err != nil {
		return nil, err
	}
	var text string
	if form == htmlListing {
		text = listHTML(req, entries)
	} else if text, err = listJSON(entries); err != nil {
		return nil, err
	}
	// A folder's own time misses a file that grew in place.
	modified := dir.info.ModTime()
	for _, e := range entries {
		if e.info.ModTime().After(modified) {
			modified = e.info.ModTime()
		}
	}
	resp := protocol.NewResponse(200, protocol.Text(text))
	resp.Header.Set("content-type", form)
	resp.Header.Set("vary", "accept")
	resp.Header.Set("cache-control", "no-cache") // or a browser guesses from last-modified how long to keep it
	setModified(&resp.Header, modified)
	return resp, nil
}

// entries returns what can be fetched from a folder, sorted by name.
func (t tree) entries(dir string) ([]entry, error) {
	all, err := fs.ReadDir(t.fsys, dir)
	if err != nil {
		return nil, err
	}
	entries := make([]entry, 0, len(all))
	for _, d := range all {
		if t.check(d.Name()) != nil || resource.Check("/"+escape(d.Name())) != nil {
			continue
		}
		info, err := d.Info()
		if err == nil && isLink(info) {
			var at place
			if at, err = t.resolve(dir, d.Name()); !at.exists() {
				continue
			}
			info = at.info
		}
		if err == nil && (info.IsDir() || info.Mode().IsRegular()) {
			entries = append(entries, entry{d.Name(), info})
		}
	}
	return entries, nil
}

// escape returns a name as a segment of a resource, changed no more than it must be.
func escape(name string) string {
	return escapeFunc(name, func(r rune) bool { return r == '%' || r == '?' || r == '#' })
}

// escapeFunc writes the chosen characters, and bytes that are not UTF-8, as %XX.
func escapeFunc(s string, chosen func(rune) bool) string {
	var b strings.Builder
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if chosen(r) || r == utf8.RuneError && size == 1 {
			b.WriteString(url.PathEscape(s[:size]))
		} else {
			b.WriteString(s[:size])
		}
		s = s[size:]
	}
	return b.String()
}

func listJSON(entries []entry) (string, error) {
	type row struct {
		Name     string `json:"name"`
		Size     *int64 `json:"size,omitempty"`
		Modified string `json:"modified,omitempty"`
	}
	rows := make([]row, len(entries))
	for i, e := range entries {
		rows[i] = row{Name: escape(e.name) + e.slash(), Modified: format(e.info.ModTime(), protocol.TimeFormat)}
		if !e.info.IsDir() {
			rows[i].Size = new(e.info.Size())
		}
	}
	var b strings.Builder
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(map[string][]row{"entries": rows})
	return b.String(), err
}

func format(t time.Time, layout string) string {
	if !dated(t) {
		return ""
	}
	return t.UTC().Format(layout)
}

const (
	pageHead = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Index of %[1]s</title>
<style>
:root { color-scheme: light dark; font-family: system-ui, sans-serif }
th, td { padding: .2em 2em .2em 0; text-align: left; white-space: pre-wrap }
tr > :nth-child(2) { text-align: right }
</style>
<h1>Index of %[1]s</h1>
<table>
<tr><th>Name<th>Bytes<th>Modified (UTC)
`
	pageRow = "<tr><td><a href=\"%s\">%s</a><td>%s<td>%s</tr>\n"
	// Below a mount, "/prefix" and "/prefix/" both arrive as "/". Only the browser
	// knows which of them its relative links start from.
	pageSlash = `<script>location.pathname.endsWith("/") || location.replace(location.origin + location.pathname + "/" + location.search)</script>` + "\n"
)

func listHTML(req *protocol.Request, entries []entry) string {
	var b strings.Builder
	base, title := linkBase(req), path.Clean(req.Path())
	fmt.Fprintf(&b, pageHead, asText(title))
	if title != "/" {
		fmt.Fprintf(&b, pageRow, html.EscapeString(base+"../"), "../", "", "")
	}
	for _, e := range entries {
		size := ""
		if !e.info.IsDir() {
			size = strconv.FormatInt(e.info.Size(), 10)
		}
		link := base + url.PathEscape(e.name) + e.slash()
		fmt.Fprintf(&b, pageRow, html.EscapeString(link), asText(e.name)+e.slash(), size, format(e.info.ModTime(), time.DateTime))
	}
	b.WriteString("</table>\n")
	if title == "/" {
		b.WriteString(pageSlash)
	}
	return b.String()
}

// asText returns a name as HTML text that cannot pose as another by turning its
// letters around.
func asText(name string) string {
	return html.EscapeString(escapeFunc(name, func(r rune) bool { return unicode.Is(unicode.Bidi_Control, r) }))
}
