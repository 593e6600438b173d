package serve

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/go-jsontp/jsontp/internal/textenc"
)

// readText returns a small text file as UTF-8, however an editor saved it.
func readText(flag, name string) ([]byte, error) {
	const limit = 4 << 20
	f, err := os.Open(name)
	var data []byte
	if err == nil {
		defer f.Close()
		data, err = io.ReadAll(io.LimitReader(f, limit+1))
	}
	if err == nil && len(data) > limit {
		err = errors.New("it is larger than 4 MiB")
	}
	if err != nil {
		return nil, fmt.Errorf("%s %s: %w", flag, name, cause(err))
	}
	if data, err = textenc.DecodeSyntax(data); err != nil { // its message would quote a byte of the secret
		return nil, fmt.Errorf("%s %s: it is not text in UTF-8 or UTF-16; save it as UTF-8", flag, name)
	}
	return data, nil
}

func (c *Config) settleToken() (err error) {
	if c.TokenFile != "" {
		c.Token, err = readToken("--token-file", c.TokenFile)
	} else if c.Token != "" {
		c.Token, err = cleanToken("JSONTP_TOKEN", c.Token)
	}
	return err
}

func readToken(flag, name string) (string, error) {
	text, err := readText(flag, name)
	if err != nil {
		return "", err
	}
	return cleanToken(flag+" "+name, string(text))
}

// cleanToken drops the space around a token, and refuses one that nobody could type.
func cleanToken(source, text string) (string, error) {
	token := strings.TrimSpace(text)
	switch {
	case token == "":
		return "", fmt.Errorf("%s: it holds no token", source)
	case strings.ContainsAny(token, "\r\n"):
		return "", fmt.Errorf("%s: it has several lines; leave only the token", source)
	case strings.ContainsFunc(token, func(r rune) bool { return !unicode.IsPrint(r) }):
		return "", fmt.Errorf("%s: the token has a control or invisible character; remove it", source)
	}
	return token, nil
}

// tlsConfig returns nil if TLS is off.
func (c *Config) tlsConfig() (*tls.Config, error) {
	if c.TLSCert == "" {
		return nil, nil
	}
	chain, err := readText("--tls-cert", c.TLSCert)
	if err != nil {
		return nil, err
	}
	key, err := readText("--tls-key", c.TLSKey)
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(chain, key)
	if err != nil {
		return nil, fmt.Errorf("--tls-cert %s with --tls-key %s: %w", c.TLSCert, c.TLSKey, err)
	}
	config := &tls.Config{Certificates: []tls.Certificate{pair}}
	if c.TLSClientCA != "" {
		config.ClientAuth = tls.RequireAndVerifyClientCert
		config.ClientCAs, err = readCAs("--tls-client-ca", c.TLSClientCA)
	}
	return config, err
}

func readCAs(flag, name string) (*x509.CertPool, error) {
	text, err := readText(flag, name)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s %s: it holds no PEM certificate", flag, name)
	}
	return pool, nil
}
