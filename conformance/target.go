package conformance

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// A target is the server under test, and what the cases need to know of it.
type target struct {
	address
	tlsConfig *tls.Config
	timeout   time.Duration
	token     string
	secret    *regexp.Regexp // matches the token; nil without one

	resource string // exists
	missing  string // does not
	writable string

	// Found by survey.
	silent    bool   // a plain GET timed out
	scratch   string // the one resource that may be written; empty if none
	language  string
	mediaType string
	modified  time.Time // zero if the resource names no time
	now       time.Time // by the server's clock
}

func newTarget(addr string, config Config) (*target, error) {
	a, err := parseAddress(addr)
	if err != nil {
		return nil, err
	}
	if config.Timeout < 0 {
		return nil, fmt.Errorf("the timeout %v is negative", config.Timeout)
	}
	if !utf8.ValidString(config.Token) {
		return nil, errors.New("the token is not UTF-8 text")
	}
	t := &target{
		address:   a,
		tlsConfig: config.TLSConfig,
		timeout:   cmp.Or(config.Timeout, 3*time.Second),
		token:     config.Token,
		resource:  cmp.Or(config.Resource, a.path, "/"),
		missing:   "/" + randomName(),
		writable:  config.Writable,
		now:       time.Now(),
	}
	for _, path := range []*string{&t.resource, &t.writable} {
		if strings.ContainsAny(*path, "?#") || strings.Contains(*path, "://") || slices.Contains(strings.Split(*path, "/"), "..") {
			return nil, fmt.Errorf(`%.80q is not a plain path such as /notes/a.txt, with no scheme, query or ".."`, *path)
		}
		if *path != "" && !strings.HasPrefix(*path, "/") {
			*path = "/" + *path
		}
	}
	if t.token != "" {
		// One case changes the token's letter case. A very short token is
		// hidden only as a whole string, or it would blot out other text.
		pattern := quote(t.token)
		if len(t.token) >= 8 {
			pattern = pattern[1 : len(pattern)-1]
		}
		t.secret = regexp.MustCompile("(?i)" + regexp.QuoteMeta(pattern))
	}
	return t, nil
}

func randomName() string {
	return "jsontp-conformance-" + strings.ToLower(rand.Text()[:12]) + ".txt"
}

// survey learns what the resource is like and where to write. It fails only
// where every result would mislead; other faults are left to the cases.
func (t *target) survey(ctx context.Context) error {
	r, err := t.ask(ctx, t.get())
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.Is(err, errConnect):
		return err
	case err != nil:
		t.silent = errors.Is(err, os.ErrDeadlineExceeded)
		return nil
	case r.code() == 401 && t.token == "":
		return errors.New("the server answers 401: it needs a token")
	case r.code() == 401:
		return errors.New("the server answers 401: it does not accept the token")
	case r.code() == 404:
		return fmt.Errorf("the server answers 404 for %.80q: name a resource that exists", t.resource)
	}
	if tag := r.text("headers.language"); validLanguage(tag) {
		t.language = tag
	}
	mediaType, _, _ := strings.Cut(r.text("headers.content-type"), ";")
	t.mediaType = strings.TrimSpace(mediaType)
	t.modified, _ = parseDate(r.text("headers.last-modified"))
	if now, ok := parseDate(r.text("headers.date")); ok {
		t.now = now
	}

	if t.writable != "" {
		t.scratch = strings.TrimRight(t.writable, "/") + "/" + randomName()
		if !strings.HasSuffix(t.writable, "/") && t.absent(ctx, t.writable) {
			t.scratch = t.writable
		}
	}
	return nil
}

func (t *target) absent(ctx context.Context, resource string) bool {
	r, err := t.ask(ctx, t.request("GET", resource))
	return err == nil && r.code() == 404
}

// cleanUp deletes the scratch resource, and returns it if it is still there.
func (t *target) cleanUp(ctx context.Context) string {
	class := func() int {
		r, err := t.ask(ctx, t.request("GET", t.scratch))
		if err != nil {
			return 0
		}
		return r.code() / 100
	}
	// Some servers answer 404 for a folder. So a name that the user chose is
	// deleted only once it has come to answer a GET.
	if t.scratch != t.writable || class() == success {
		_, _ = t.ask(ctx, t.request("DELETE", t.scratch)) // The GET tells whether it worked.
	}
	if class() == clientError {
		return ""
	}
	return t.scratch
}

// ask makes one exchange outside any case.
func (t *target) ask(ctx context.Context, req request) (*reply, error) {
	c, err := t.open(ctx)
	if err != nil {
		return nil, err
	}
	defer c.close()
	return c.exchange(ctx, send(req))
}

// record prepares text that came from or went to the server for a report.
func (t *target) record(text string) string {
	if t.secret != nil {
		text = t.secret.ReplaceAllLiteralString(text, "<token>")
	}
	const kept = 600
	if len(text) <= 3*kept {
		return text
	}
	return fmt.Sprintf("%s[%d bytes left out]%s", text[:kept], len(text)-2*kept, text[len(text)-kept:])
}
