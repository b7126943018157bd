package report

import (
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"html"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/pipeline"
)

//go:embed testdata/inspect.js
var inspectScript string

// sight is what inspect.js saw on a page.
type sight struct {
	// Drawn lists the figures that have colour on them, and Errors those that failed.
	Drawn, Errors []string
	Text          string
	// Foreign counts elements that the report never writes, and things fetched.
	Foreign     int
	SliderMoves bool
	// Diagonal is the mean lightness just off the diagonal of each distance matrix.
	Diagonal map[string]float64
}

// inspect opens the pages, as frames of one so that the browser starts only once.
func inspect(t *testing.T, pages map[string]string) (seen map[string]sight) {
	browser, folder := testenv.Command(t, "chromium", "chromium-browser", "google-chrome"), t.TempDir()
	var all strings.Builder
	fmt.Fprintf(&all, "<!doctype html><meta charset=\"utf-8\"><script>%s</script>", inspectScript)
	for name, page := range pages {
		fmt.Fprintf(&all, `<iframe name="%s" srcdoc="%s"></iframe>`, name, html.EscapeString(page))
	}
	path := filepath.Join(folder, "all.html")
	if err := os.WriteFile(path, []byte(all.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + filepath.Join(folder, "profile"), "--dump-dom"}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox")
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	dom, err := exec.CommandContext(ctx, browser, append(args, path)...).Output()
	if err != nil {
		t.Fatalf("%s: %v", browser, err)
	}
	_, text, _ := strings.Cut(string(dom), "<body>")
	text, _, _ = strings.Cut(text, "</body>")
	if err := json.Unmarshal([]byte(html.UnescapeString(text)), &seen); err != nil {
		t.Fatalf("%v in %.500q", err, text)
	}
	return seen
}

func TestInBrowser(t *testing.T) {
	if testing.Short() {
		t.Skip("starts a browser")
	}
	junk, images := draw("junk", 800), draw("molecule-images", 200)
	junk.X[0] = float32(math.NaN())
	named := ordered(t, junk, pipeline.Options{SkipInvalid: true})
	named.Input, named.Names, named.Result.Warnings = awkward, slices.Repeat([]string{awkward}, junk.Rows), []string{awkward}
	pictures := ordered(t, images, pipeline.Options{}, 48, 48)
	placed := pictures
	placed.Result = must(pictures.Result.Model.Place(t.Context(), pipeline.Float32Rows(images.X[:images.Cols], images.Cols), pipeline.Options{}))

	const always, fitted = "occupancy uncertainty outliers ", "eigenvectors components eigenvalues before after "
	cases := map[string]struct {
		run     Run
		figures string
	}{
		"named":   {named, fitted + "other-components variances bandwidth"},
		"images":  {pictures, fitted + "averages"},
		"placed":  {placed, "averages"},
		"volumes": {line(t, 20, 210, 1, 5, 6, 7), fitted + "averages"},
		"paper":   {ordered(t, draw("paper-arc", 300), pipeline.Options{Method: pipeline.Hybrid}), fitted},
		"noise":   {ordered(t, draw("noise", 300), pipeline.Options{}), fitted},
		"matrix":  {fromDistances(t, 40), fitted},
		"five":    {line(t, 5, 1, 1), fitted},
		"tiny":    {line(t, 30, 3, 1e-100), fitted + "variances"},
		"huge":    {line(t, 30, 3, 1e100), fitted + "variances"},
	}
	pages := map[string]string{}
	for name, c := range cases {
		pages[name] = render(t, c.run)
	}
	seen := inspect(t, pages)
	for name, c := range cases {
		s := seen[name]
		for _, figure := range strings.Fields(always + c.figures) {
			if !slices.Contains(s.Drawn, figure) {
				t.Errorf("%s: %s is not drawn", name, figure)
			}
		}
		if len(s.Errors) > 0 || s.Foreign > 0 || s.SliderMoves != strings.Contains(c.figures, "averages") {
			t.Errorf("%s: errors %q, %d foreign things, slider moves: %t", name, s.Errors, s.Foreign, s.SliderMoves)
		}
	}
	if n := strings.Count(seen["named"].Text, `</script><b id="made">"a" & 'b' %s<!--`); n < 3 {
		t.Errorf("the name shows %d times, and should as the input, a warning and outliers", n)
	}
	if d := seen["named"].Diagonal; !(d["after"] < 0.5*d["before"]) {
		t.Errorf("ordering does not darken the diagonal: %v", d)
	}
}
