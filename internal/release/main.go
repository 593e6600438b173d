// Command release builds the archives of a release, with their checksums.
//
//	go run ./internal/release v1.2.3
//
// It writes to dist/ in the checkout. The same source and Go version give the
// same bytes.
package main

import (
	"fmt"
	"os"
	"regexp"
	"strings"

	"github.com/go-jsontp/jsontp/internal/cli"
)

var versionForm = regexp.MustCompile(`^v\d+\.\d+\.\d+(-[0-9A-Za-z.-]+)?$`)

func main() {
	os.Exit(run(os.Args[1:], &cli.Command{Stdout: os.Stdout, Stderr: os.Stderr}))
}

func run(args []string, cmd *cli.Command) int {
	cmd.Name, cmd.Operands = "release", "VERSION"
	cmd.About = "Builds an archive of the commands for each platform, and SHA256SUMS."
	cmd.Examples = "  go run ./internal/release v1.2.3\n  go run ./internal/release --target linux/arm64 v1.2.3-rc1"
	flags := cmd.FlagSet()
	out := flags.String("out", "", "write to this `DIR` (default dist/ in the checkout)")
	targets := flags.StringSlice("target", []string{
		"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64",
	}, "build for each `OS/ARCH`")
	if code, done := cmd.Parse(flags, args); done {
		return code
	}
	version := "v" + strings.TrimPrefix(flags.Arg(0), "v")
	if flags.NArg() != 1 || !versionForm.MatchString(version) {
		return cmd.UsageErrorf("give one version, such as v1.2.3 or v1.2.3-rc1")
	}
	var platforms []platform
	for _, target := range *targets {
		system, arch, _ := strings.Cut(target, "/")
		if system == "" || arch == "" {
			return cmd.UsageErrorf("--target %q is not OS/ARCH, such as linux/arm64", target)
		}
		platforms = append(platforms, platform{system, arch})
	}
	if err := release(version, platforms, *out, func(path string) { fmt.Fprintln(cmd.Stdout, path) }); err != nil {
		fmt.Fprintln(cmd.Stderr, "release:", err) // A compiler's complaints take several lines.
		return cli.ExitFailure
	}
	return 0
}
