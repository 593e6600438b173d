package files

import (
	"bytes"
	"context"
	"io"
	"io/fs"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/go-jsontp/jsontp/internal/resource"
	"github.com/go-jsontp/jsontp/protocol"
)

const indexName = "index.html"

// headSize is how much of a file is read at once, to choose its media type.
const headSize = 32 << 10

func (t tree) get(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
	resp, err := t.read(req)
	if err != nil {
		return nil, explain(req, err)
	}
	return resp, nil
}

func (t tree) read(req *protocol.Request) (*protocol.Response, error) {
	at, err := t.locate(req)
	switch {
	case err != nil:
		return nil, err
	case !at.exists():
		return nil, fs.ErrNotExist
	case at.info.Mode().IsRegular():
		return t.file(at.found, path.Base(path.Clean(req.Path())))
	case !at.info.IsDir():
		return nil, errSpecial
	}
	index, err := t.resolve(at.found, indexName)
	if err != nil && !isObstacle(err) {
		return nil, err
	}
	if err != nil || !index.exists() || !index.info.Mode().IsRegular() {
		return t.list(req, at)
	}
	// A page's relative links need the slash. Only browsers send this header, and
	// only when they load a page; to anyone else both spellings are the same.
	if base := linkBase(req); base != "./" && req.Header.Has("upgrade-insecure-requests") {
		return redirect(base, req.RawQuery()), nil
	}
	return t.file(index.found, indexName)
}

// linkBase returns the relative URL of the folder that req asks for. Being
// relative, it holds under any prefix.
func linkBase(req *protocol.Request) string {
	_, last := path.Split(req.EscapedPath())
	if name, _ := resource.Next(last); name != "" {
		return "./" + url.PathEscape(resource.Unescape(name)) + "/"
	}
	return "./"
}

func redirect(location, query string) *protocol.Response {
	resp := protocol.NewResponse(302, protocol.Body{})
	resp.Header.Set("location", strings.TrimSuffix(location+"?"+query, "?"))
	return resp
}

// file returns the file at name, with the media type that label suggests.
func (t tree) file(name, label string) (*protocol.Response, error) {
	f, err := t.fsys.Open(name)
	if err != nil {
		return nil, err
	}
	resp, err := respondWith(f, label)
	if err != nil {
		_ = f.Close()
	}
	return resp, err
}

func respondWith(f fs.File, label string) (*protocol.Response, error) {
	info, err := f.Stat() // of what was opened: a PUT may have replaced it since
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, errSpecial
	}
	var head bytes.Buffer
	head.Grow(int(max(0, min(info.Size(), headSize))) + bytes.MinRead)
	if _, err := head.ReadFrom(io.LimitReader(f, headSize)); err != nil {
		return nil, err
	}
	resp := protocol.NewResponse(200, content(f, head.Bytes()))
	resp.Header.Set("content-type", mediaType(label, head.Bytes()))
	setModified(&resp.Header, info.ModTime())
	return resp, nil
}

// content returns a body that owns f, whose head has been read.
func content(f fs.File, head []byte) protocol.Body {
	if len(head) < headSize {
		_ = f.Close()
		return protocol.Bytes(head)
	}
	if seeker, ok := f.(io.Seeker); ok {
		if _, err := seeker.Seek(0, io.SeekStart); err == nil {
			return protocol.Stream(f)
		}
	}
	return protocol.Stream(struct {
		io.Reader
		io.Closer
	}{io.MultiReader(bytes.NewReader(head), f), f})
}

// dated reports whether t is known, which it is not in an embed.FS, and fits a header.
func dated(t time.Time) bool { return t.UTC().Year() > 1 && t.UTC().Year() <= 9999 }

func setModified(h *protocol.Header, t time.Time) {
	if dated(t) {
		h.SetTime("last-modified", t)
	}
}
