package fetch

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
)

// dial connects to the server, without TLS.
func (j *job) dial(ctx context.Context, network, addr string) (net.Conn, error) {
	if j.UnixSocket != "" {
		network, addr = "unix", j.UnixSocket
	}
	conn, err := new(net.Dialer).DialContext(ctx, network, addr)
	if err != nil {
		return nil, err
	}
	j.trace("* connected to %s", conn.RemoteAddr())
	return j.progress.watchConn(conn), nil
}

// tlsConfig applies --cacert, --cert, --key and -k.
func (j *job) tlsConfig() (*tls.Config, error) {
	if !j.url.secure {
		if j.CACert != "" || j.Cert != "" {
			// Someone who names a certificate does not mean to send a token in the clear.
			return nil, usagef("--cacert and --cert are for TLS; start the URL with jsontps://")
		}
		return nil, nil
	}
	config := &tls.Config{
		ServerName:         j.url.host,
		InsecureSkipVerify: j.Insecure,
		VerifyConnection: func(state tls.ConnectionState) error {
			j.trace("* %s, with a certificate for %q", tls.VersionName(state.Version), state.PeerCertificates[0].Subject)
			return nil
		},
	}
	if j.CACert != "" {
		roots, err := j.readText("--cacert", j.CACert)
		if err != nil {
			return nil, err
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(roots) {
			return nil, fmt.Errorf("--cacert %s: holds no certificate in PEM form", j.CACert)
		}
	}
	if j.Cert != "" {
		cert, err := j.readText("--cert", j.Cert)
		if err != nil {
			return nil, err
		}
		key := cert
		if j.Key != "" {
			if key, err = j.readText("--key", j.Key); err != nil {
				return nil, err
			}
		}
		pair, err := tls.X509KeyPair(cert, key)
		if err != nil {
			return nil, fmt.Errorf("--cert %s with --key %s: %w", j.Cert, cmp.Or(j.Key, j.Cert), err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// A halfCloser can tell its peer that no more is coming, and still read.
type halfCloser interface{ CloseWrite() error }
