package main

import (
	"bytes"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"

	"github.com/spectral-seriation/seriate/cmd/internal/outdir"
	"github.com/spectral-seriation/seriate/internal/parallel"
	"github.com/spectral-seriation/seriate/internal/testenv"
	"github.com/spectral-seriation/seriate/kernels"
	"github.com/spectral-seriation/seriate/pipeline"
)

func parse(t *testing.T, args ...string) *kong.Context {
	t.Helper()
	command, err := newParser(args).Parse(args)
	if err != nil {
		t.Fatalf("%v: %v", args, err)
	}
	return command
}

func TestHelpHasExamplesThatParse(t *testing.T) {
	d := newDesk(t)
	for _, line := range []string{"--help", "order --help", "place -h", "help export", "score --help", "synth --help"} {
		_, examples, _ := strings.Cut(d.succeeds(line).stdout, "Examples:")
		found := 0
		for example := range strings.Lines(examples) {
			if words := strings.Fields(example); len(words) > 0 && words[0] == "seriate" {
				parse(t, words[1:]...)
				found++
			}
		}
		if found < 2 {
			t.Errorf("seriate %s shows %d examples", line, found)
		}
	}
	d.mentions(d.succeeds("--version").stdout, "seriate", "kernel "+kernels.Name())
}

func TestNoArgumentsGiveTheHelp(t *testing.T) {
	d := newDesk(t)
	if got := d.run(""); got.code != exitUsage || got.stdout != "" || got.stderr != d.succeeds("--help").stdout {
		t.Errorf("got %+v", got)
	}
}

func TestManualNamesEveryFlag(t *testing.T) {
	manual, err := os.ReadFile(testenv.Root() + "/docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, command := range newParser(nil).Model.Children {
		for _, flag := range command.Flags {
			if !bytes.Contains(manual, []byte("--"+flag.Name)) {
				t.Errorf("%s --%s is not in the manual", command.Name, flag.Name)
			}
		}
	}
}

func TestWrongUsage(t *testing.T) {
	d := newLongDesk(t)
	for line, word := range map[string]string{
		"sort x.npy":                       "sort",
		"order x.npy":                      "--output",
		"order x.npy --output=":            "-o",
		"order x.npy -o out --sigam 1":     "--sigma",
		"order x.npy -o out --method best": "spectral",
		"order x.npy -o out --method hybrid --topology loop": "hybrid",
		"order x.npy -o out --sigma 0":                       "--sigma",
		"order x.npy -o out --sigma NaN":                     "--sigma",
		"order x.npy -o out --rank 0":                        "--rank",
		"order x.npy -o out --neighbors=-1":                  "--neighbors",
		"order x.npy -o out --cutoff 0":                      "--cutoff",
		"order x.npy -o out --cutoff 2":                      "--cutoff",
		"order x.npy -o out --method hybrid --delta 0":       "--delta",
		"order x.npy -o out --method hybrid --delta 0.9":     "--delta",
		"order x.npy -o out --start=-1":                      "--start",
		"order x.npy -o out --threads=-1":                    "--threads",
		"order x.npy -o out --memory 500":                    "500M",
		"order x.npy -o out --matrix=far":                    "similarity",
		"order x.npy -o out --matrix --mask m.npy":           "--mask",
		"export run -o out --bins 0":                         "--bins",
		"export run -o out --bins 4 --overlap 7":             "--overlap",
		"synth pretzel -o out":                               "trefoil",
		"synth trefoil -o out --dims 2":                      "dimensions",
		"synth trefoil -o out --rows 0":                      "rows",
		"synth trefoil -o out --size 8":                      "--size",
		"synth molecule-images -o out --dims 8":              "--dims",
		"synth trefoil -o out --volume v.npy":                "--volume",
		"synth particles-hinj -o out":                        "particles-hinge",
		"synth particles-hinge -o out --noise 0":             "--noise",
		"score a b --delta 0.5":                              "--delta",
	} {
		d.fails(exitUsage, line, word, "--help")
	}
}

func TestFlagsBecomeOptions(t *testing.T) {
	command := parse(t, strings.Fields("order --matrix x.npy -o out --neighbors 0 --rank range --sigma scan --start 0")...)
	order := command.Selected().Target.Interface().(orderCommand)
	opt, err := order.Method.options()
	if err != nil || opt.Neighbors != pipeline.AllNeighbors || opt.Rank != pipeline.RankRange || opt.SigmaRule != pipeline.Scan ||
		opt.Start == nil || order.Matrix != "auto" || order.Input != "x.npy" {
		t.Errorf("options are %+v, %v from %+v", opt, err, order)
	}
}

func TestByteSize(t *testing.T) {
	for text, want := range map[string]byteSize{
		"1G": 1e9, "1.5gb": 15e8, "500M": 5e8, "2 GiB": 2 << 30, "64Ki": 64 << 10, "2000000": 2e6, "1T": 1e12,
		"": 0, "G": 0, "4": 0, "-1G": 0, "1X": 0, "NaNG": 0, "1e30G": 0, "1GG": 0,
	} {
		var got byteSize
		if err := got.UnmarshalText([]byte(text)); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestAStageThatCountsNothingStillMoves(t *testing.T) {
	s := newSession()
	p := s.progress
	shows := func(want string) {
		t.Helper()
		if got := strings.Join(strings.Fields(p.state(p.meter.Read())), " "); got != want {
			t.Errorf("the line is %q, want %q", got, want)
		}
	}
	loop := func(do func(task int)) {
		_ = parallel.For(s.ctx, 1, 4, func(_, task int) error { do(task); return nil })
	}
	p.set("place", 1, 4)
	loop(func(int) {})
	for range patience {
		shows("place [====== ] 25%")
	}
	shows("place [====== ] 25% step 1")
	p.set("graph", 0, 0)
	shows("graph")
	loop(func(task int) {
		shows([]string{"graph step 1", "graph step 2 [====== ] 25%", "graph step 3 [============ ] 50%", "graph step 4 [================== ] 75%"}[task])
		loop(func(int) {})
	})
	p.set("oracle", 0, 0)
	_ = parallel.For(s.ctx, 1, 2, func(_, outer int) error { // a long loop within a short one
		if outer == 1 {
			shows("oracle step 2")
			shows("oracle step 2 [============ ] 50%")
			return nil
		}
		loop(func(task int) {
			shows([]string{"oracle step 2", "oracle step 2 [====== ] 25%", "oracle step 2 [============ ] 50%", "oracle step 2 [================== ] 75%"}[task])
		})
		return nil
	})
	s.beginWriting()
	_, err := outdir.Target{Path: t.TempDir(), Manifest: "m.json"}.Publish(s.ctx, 1, []outdir.File{{Name: "x", Write: func(w io.Writer) error {
		_, err := w.Write(make([]byte, 20e6))
		shows("writing 20 MB")
		return err
	}}}, func(listing outdir.Listing) any { return listing })
	if err != nil {
		t.Error(err)
	}
}

func TestProgressFitsAndErasesItsLine(t *testing.T) {
	var screen strings.Builder
	p := progress{out: &screen, columns: 15, began: time.Now(), timer: time.NewTimer(time.Hour)}
	p.set("placing", 1, 4)
	p.draw()
	p.stop()
	p.draw()
	if got := screen.String(); len(got) != 31 || !strings.HasSuffix(got, "plac\r"+strings.Repeat(" ", 14)+"\r") {
		t.Errorf("the screen got %q", got)
	}
}

func TestMessagesCarryNoEscapes(t *testing.T) {
	var screen strings.Builder
	if printLine(&screen, "a\x1b[2Jb"); screen.String() != "a\ufffd[2Jb\n" {
		t.Errorf("the screen got %q", screen.String())
	}
}
