package files

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"time"

	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server"
)

// A putter is the handler of PUT.
type putter struct{ *store }

func (p putter) Admit(_ context.Context, req *protocol.Request) error {
	if _, err := p.target(req); err != nil {
		return explain(req, err)
	}
	return nil
}

func (p putter) ServeJSONTP(_ context.Context, req *protocol.Request) (*protocol.Response, error) {
	resp, err := p.put(req)
	if err != nil {
		return nil, explain(req, err)
	}
	return resp, nil
}

// target returns where a PUT would write, if it may as things stand.
func (p putter) target(req *protocol.Request) (place, error) {
	at, err := p.locate(req)
	switch {
	case err != nil:
		return at, err
	case !at.exists():
		return at, server.CheckUnmodified(req, time.Time{})
	case at.info.IsDir():
		return at, errFolder
	case !at.info.Mode().IsRegular():
		return at, errSpecial
	}
	return at, server.CheckUnmodified(req, at.info.ModTime())
}

func (p putter) put(req *protocol.Request) (*protocol.Response, error) {
	at, err := p.target(req)
	if err != nil {
		return nil, err
	}
	// The content waits in the nearest folder that exists: that is on the right
	// disk, and no parent has to be made before the content is known to be good.
	dir, perm := at.found, fs.FileMode(0o666)
	if at.exists() {
		dir, perm = path.Dir(at.found), at.info.Mode().Perm()|0o600
	}
	tmp, err := p.createTemp(dir, perm)
	if err != nil {
		return nil, err
	}
	defer tmp.Close()
	var changed []string
	if err = fill(tmp.File, req.Body); err == nil {
		err = p.exclusively(func() (err error) {
			changed, err = p.commit(req, tmp)
			return err
		})
	}
	if err != nil {
		_ = p.root.Remove(tmp.name)
		return nil, err
	}
	if err := p.sync(changed...); err != nil {
		return nil, err
	}
	resp := protocol.NewResponse(201, protocol.Body{})
	if info, err := tmp.Stat(); err == nil {
		setModified(&resp.Header, info.ModTime())
	}
	return resp, nil
}

func fill(f *os.File, body protocol.Body) error {
	content := body.Reader()
	defer content.Close()
	if _, err := io.Copy(f, content); err != nil {
		return err
	}
	return f.Sync()
}

// commit checks the request afresh, and gives tmp its name. It returns the folders
// that changed.
func (p putter) commit(req *protocol.Request, tmp temp) (changed []string, err error) {
	at, err := p.target(req)
	if err != nil {
		return nil, err
	}
	// Neither call works on every kind of disk. A file dates from now, not from its
	// last write, or a slow upload would turn the resource's time back.
	_ = p.root.Chtimes(tmp.name, time.Time{}, time.Now())
	if at.exists() {
		keepOwner(tmp.File, at.info)
		_ = tmp.Chmod(at.info.Mode().Perm())
		return []string{path.Dir(at.found)}, p.root.Rename(tmp.name, at.found)
	}

	changed = []string{at.found}
	var made []string
	for _, name := range at.missing[:len(at.missing)-1] {
		dir := path.Join(changed[len(changed)-1], name)
		if err = p.root.Mkdir(dir, 0o777); err == nil {
			made = append(made, dir)
		} else if !errors.Is(err, fs.ErrExist) {
			break
		}
		changed, err = append(changed, dir), nil
	}
	if err == nil {
		err = p.root.Rename(tmp.name, at.name())
	}
	if err != nil {
		for _, dir := range slices.Backward(made) {
			_ = p.root.Remove(dir)
		}
	}
	return changed, err
}
