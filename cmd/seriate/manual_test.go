package main

import (
	"flag"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/spectral-seriation/seriate/internal/testenv"
)

var rewriteManual = flag.Bool("rewrite-manual", false, "put what the commands print into the pages that show it")

var (
	// shellBlock is a block of commands, or of commands after "$ " with what they print.
	shellBlock = regexp.MustCompile("(?ms)^```(sh|console)\n(.*?)^```$")
	anyBlock   = regexp.MustCompile("(?ms)^```.*?^```$")
	figure     = regexp.MustCompile(`\d+(\.\d+)?(e-?\d+)?( outliers?| components?| s\n)?`)
	centralRow = regexp.MustCompile(`% +\d+ +`)
	link       = regexp.MustCompile(`(?:\]\(|src=")([^)"#]*)#?([^)"]*)`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)$`)
)

// The pages' commands run in turn, in a shell. After a change to what they print, renew the pages with
//
//	go test ./cmd/seriate -run ManualCommands -rewrite-manual
func TestManualCommandsPrintWhatIsShown(t *testing.T) {
	for _, page := range []string{"README.md", "docs/tutorial.md"} {
		t.Run(page, func(t *testing.T) {
			d, path := newLongDesk(t), filepath.Join(testenv.Root(), page)
			text, err := os.ReadFile(path)
			d.must(err)
			d.must(os.CopyFS(d.path("examples"), os.DirFS(filepath.Join(testenv.Root(), "examples"))))
			if !shellBlock.Match(text) {
				t.Fatal("the page has no commands")
			}
			renewed := shellBlock.ReplaceAllStringFunc(string(text), func(block string) string {
				parts := shellBlock.FindStringSubmatch(block)
				if parts[1] == "sh" {
					d.shell(parts[2])
					return block
				}
				return "```console\n" + d.replay(parts[2]) + "```"
			})
			if *rewriteManual {
				d.must(os.WriteFile(path, []byte(renewed), 0o600))
			}
		})
	}
}

// replay runs the commands of a transcript, holds their output against it, and returns the transcript as it is now.
func (d desk) replay(transcript string) string {
	var renewed strings.Builder
	for _, step := range regexp.MustCompile(`(?m)^\$ `).Split(transcript, -1)[1:] {
		command, shown, _ := strings.Cut(step, "\n")
		printed := d.shell(command)
		if !*rewriteManual && !sameButForLastDigits(shown, printed) {
			d.Errorf("%s\nprints\n%s\nbut the page shows\n%s\n-rewrite-manual renews the page", command, printed, shown)
		}
		renewed.WriteString("$ " + command + "\n" + printed)
	}
	return renewed.String()
}

// shell runs a script in which seriate is this program, and returns both streams.
// Installing and testing are left out, since they are what is running.
func (d desk) shell(script string) string {
	const prelude = `seriate() { "$0" "$@"; }; go() { if [ "$1" = run ]; then shift 2; seriate "$@"; fi; }` + "\n"
	self := d.command("")
	cmd := exec.CommandContext(d.Context(), testenv.Command(d, "sh"), "-ec", prelude+script, self.Path)
	cmd.Dir, cmd.Env = self.Dir, self.Env
	printed, err := cmd.CombinedOutput()
	if err != nil {
		d.Fatalf("%s\n%v\n%s", script, err, printed)
	}
	return string(printed)
}

// sameButForLastDigits reports whether two outputs have the same words, and figures that differ no more than they do
// between processors. Times are free, and so is a well's central row, for which hundreds nearly tie. Small whole numbers are exact
// unless they count borderline cases.
func sameButForLastDigits(shown, printed string) bool {
	shown, printed = centralRow.ReplaceAllString(shown, "% "), centralRow.ReplaceAllString(printed, "% ")
	if figure.ReplaceAllString(shown, "#") != figure.ReplaceAllString(printed, "#") {
		return false
	}
	got := figure.FindAllStringSubmatch(printed, -1)
	for i, want := range figure.FindAllStringSubmatch(shown, -1) {
		unit := want[3]
		a, _ := strconv.ParseFloat(strings.TrimSuffix(want[0], unit), 64)
		b, _ := strconv.ParseFloat(strings.TrimSuffix(got[i][0], got[i][3]), 64)
		leeway := 0.1 * a
		switch {
		case unit == " s\n":
			continue
		case strings.HasPrefix(unit, " outlier"):
			leeway += 9
		case strings.HasPrefix(unit, " component"):
			leeway++
		case want[1] != "":
			leeway += 0.01
		}
		if math.Abs(a-b) > leeway {
			return false
		}
	}
	return true
}

func TestManualMayDifferOnlyInLastDigits(t *testing.T) {
	const shown = "curve, 2 motions, 1 outlier, error 0.051\ntime 0.60 s\n"
	for printed, want := range map[string]bool{
		"curve, 2 motions, 4 outliers, error 0.054\ntime 12.31 s\n": true,
		"cloud, 2 motions, 1 outlier, error 0.051\ntime 0.60 s\n":   false,
		"curve, 3 motions, 1 outlier, error 0.051\ntime 0.60 s\n":   false,
		"curve, 2 motions, 90 outliers, error 0.051\ntime 0.60 s\n": false,
		"curve, 2 motions, 1 outlier, error 0.081\ntime 0.60 s\n":   false,
	} {
		if sameButForLastDigits(shown, printed) != want {
			t.Errorf("%q: want %v", printed, want)
		}
	}
}

func TestManualLinksLeadSomewhere(t *testing.T) {
	d := desk{t, testenv.Root()}
	pages, err := filepath.Glob(d.path("docs/*.md"))
	d.must(err)
	tables, err := filepath.Glob(d.path("bench/*/README.md"))
	d.must(err)
	prose := func(path string) string {
		text, err := os.ReadFile(path)
		d.must(err)
		return anyBlock.ReplaceAllString(string(text), "")
	}
	for _, page := range slices.Concat(pages, tables, []string{d.path("README.md"), d.path("BENCHMARKS.md")}) {
		for _, found := range link.FindAllStringSubmatch(prose(page), -1) {
			target, anchor := page, found[2]
			if found[1] != "" {
				target = filepath.Join(filepath.Dir(page), found[1])
			}
			if strings.Contains(found[1], "://") {
				continue
			}
			if _, err := os.Stat(target); err != nil || anchor != "" && !anchorsOf(prose(target))[anchor] {
				t.Errorf("%s links to %s#%s, which is not there", filepath.Base(page), found[1], anchor)
			}
		}
	}
}

// anchorsOf returns the names that GitHub gives a page's headings.
func anchorsOf(page string) map[string]bool {
	anchors := map[string]bool{}
	for _, found := range heading.FindAllStringSubmatch(page, -1) {
		anchors[strings.Map(func(r rune) rune {
			switch {
			case r == ' ' || r == '-':
				return '-'
			case r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r):
				return unicode.ToLower(r)
			}
			return -1
		}, found[1])] = true
	}
	return anchors
}
