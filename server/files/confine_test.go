package files_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/go-jsontp/jsontp/protocol"
	"github.com/go-jsontp/jsontp/server/files"
	"github.com/go-jsontp/jsontp/server/servertest"
)

func guarded(t *testing.T, options files.Options) *site {
	s := newSite(t, options, map[string]string{
		"../outside/secret": "no", "a.txt": "alpha", "dir/b.txt": "beta", ".env": "no", ".git/config": "no",
		"up": "-> ../outside", "up-file": "-> ../outside/secret", "up-new": "-> ../outside/new", "dir/round": "-> ../../root/a.txt",
		"loop": "-> loop", "env": "-> .env", "git": "-> .git", "via": "-> .git/../a.txt", "chain": "-> env", "dot-new": "-> .new",
		"page/index.html": "-> ../.env", "dir/good": "-> ../a.txt", "alias": "-> dir", "upload": "-> " + uploadName,
	})
	populate(t, s.dir, map[string]string{uploadName: "no", "abs": "-> " + filepath.Join(s.dir, "../outside/secret")})
	return s
}

func TestUnreachable(t *testing.T) {
	s := guarded(t, files.Options{})
	dirFS := &site{Server: servertest.New(t, files.New(os.DirFS(s.dir), files.Options{})), dir: s.dir}
	tests := []struct {
		name, path string
		read, put  int
	}{
		{"dots", "/../outside/secret", 400, 400},
		{"escaped dots", "/%2e%2E/outside/secret", 400, 400},
		{"dots and an escaped slash", "/..%2Foutside%2Fsecret", 400, 400},
		{"dots and a backslash", `/dir\..\..\outside\secret`, 400, 400},
		{"an escaped slash", "/dir%2fb.txt", 404, 400},
		{"an escaped slash before a dot file", "/dir%2f.env", 404, 400},
		{"a link to a folder outside", "/up/secret", 404, 403},
		{"a new name through that link", "/up/new/file", 404, 403},
		{"a link to a file outside", "/up-file", 404, 403},
		{"a link to a new name outside", "/up-new", 404, 403},
		{"a link that leaves and comes back", "/dir/round", 404, 403},
		{"an absolute link", "/abs", 404, 403},
		{"a loop", "/loop", 404, 403},
		{"a dot file", "/.env", 404, 403},
		{"an escaped dot", "/%2Eenv", 404, 403},
		{"a file in a dot folder", "/.git/config", 404, 403},
		{"a new dot folder", "/new/.ssh/keys", 404, 403},
		{"a link to a dot file", "/env", 404, 403},
		{"a link to that link", "/chain", 404, 403},
		{"a link to a dot folder", "/git/config", 404, 403},
		{"a link through a dot folder", "/via", 404, 403},
		{"a link to a new dot file", "/dot-new", 404, 403},
		{"an upload under way", "/" + uploadName, 404, 403},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			s.unchanged(t)
			s.do(t, tt.read, request("GET", tt.path, ""))
			s.do(t, tt.read, request("DELETE", tt.path, ""))
			s.do(t, tt.put, request("PUT", tt.path, "x"))
			dirFS.do(t, tt.read, request("GET", tt.path, ""))
			// Called directly, the handler has no server to check the resource for it.
			_, err := s.handler.ServeJSONTP(t.Context(), request("PUT", tt.path, "x"))
			if e, ok := errors.AsType[*protocol.Error](err); !ok || e.Code != tt.put {
				t.Errorf("a direct PUT gave %v, want %d", err, tt.put)
			}
		})
	}
	for path, want := range map[string][]string{"/": {"a.txt", "alias/", "dir/", "page/"}, "/alias": {"b.txt", "good"}, "/page": nil} {
		if got := s.names(t, path); !slices.Equal(got, want) {
			t.Errorf("%s lists %q, want %q", path, got, want)
		}
	}
}

func TestDotFilesWhenAskedFor(t *testing.T) {
	s := guarded(t, files.Options{DotFiles: true})
	s.get(t, "/git/config")
	s.do(t, 201, request("PUT", "/.well-known/x", "x"))
	s.do(t, 204, request("DELETE", "/.well-known/x", ""))
	if got := s.names(t, "/"); !slices.Contains(got, ".env") || slices.Contains(got, uploadName) || slices.Contains(got, "upload") {
		t.Errorf("listing = %q", got)
	}
	s.unchanged(t)
	for _, path := range []string{"/" + uploadName, "/.JSONTP-Upload-x/y", "/upload", "/up/secret"} {
		s.do(t, 404, request("GET", path, ""))
		s.do(t, 404, request("DELETE", path, ""))
		s.do(t, 403, request("PUT", path, "x"))
	}
}

func TestLinksInsideWork(t *testing.T) {
	s := guarded(t, files.Options{})
	s.do(t, 201, request("PUT", "/alias/good", "new"))
	s.do(t, 204, request("DELETE", "/alias/good", ""))
	s.do(t, 404, request("GET", "/dir/good", ""))
	if got := s.get(t, "/a.txt"); got != "new" {
		t.Errorf("the link's target holds %q; want it written, and not deleted", got)
	}
}

func TestOpenNeedsAFolder(t *testing.T) {
	dir := t.TempDir()
	populate(t, dir, map[string]string{"file": ""})
	for _, name := range []string{"file", "missing"} {
		if _, err := files.OpenWritable(filepath.Join(dir, name), files.Options{}); err == nil {
			t.Errorf("%s was opened", name)
		}
	}
}
