package main

import (
	"errors"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/spectral-seriation/seriate/internal/synth"
)

func smallStudy(t *testing.T) (config, []study) {
	t.Helper()
	images, err := synth.BlobImages(16)
	if err != nil {
		t.Fatal(err)
	}
	base := synth.Case{Name: "images", Molecule: images, Loop: true}
	return config{replicates: 2, cache: t.TempDir(), out: t.TempDir()}, []study{moleculeStudy(base, []float64{0.01}, []int{150, 200})}
}

func TestAStudyIsComputedDrawnAndResumed(t *testing.T) {
	c, studies := smallStudy(t)
	if err := runStudies(t.Context(), c, studies); err != nil {
		t.Fatal(err)
	}
	for _, key := range []string{oracleKey, autoKey} {
		if mean, _, n := studies[0].sweeps[0].points[1].outcomes[key].summary(meanRankError); n != 2 || mean > 0.01 {
			t.Errorf("%s has the error %g over %d replicates", key, mean, n)
		}
	}
	page, err := os.ReadFile(c.tables())
	if err != nil || !strings.Contains(string(page), "2 for `auto`, 2 for the paper's methods and the oracle, 0 for the peers.\nOf its 4 data sets") {
		t.Errorf("the tables miscount (%v):\n%s", err, page)
	}
	for _, name := range []string{"studies-molecule.png", "studies-rings.png"} {
		content, err := os.ReadFile(filepath.Join(c.figures(), name))
		if err == nil {
			_, err = png.Decode(strings.NewReader(string(content)))
		}
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}

	if ours, theirs, err := plan(c, studies); err != nil || len(ours)+len(theirs) != 0 {
		t.Errorf("%d and %d tasks are left after a whole run (%v)", len(ours), len(theirs), err)
	}
	c.redo, c.peerReplicates = autoKey, 1
	ours, theirs, err := plan(c, studies)
	if err != nil || len(ours) != 4 || len(ours[0].methods) != 1 || len(theirs) != 2 {
		t.Errorf("got %d and %d tasks (%v), want auto on 4 data sets and the peers on 2", len(ours), len(theirs), err)
	}
	c.redo = "atuo"
	if _, _, err := plan(c, studies); err == nil {
		t.Error("a misspelt method was accepted")
	}
}

func TestAStoppedPeerIsTriedAgainUnderAHigherLimit(t *testing.T) {
	set := &dataSet{folder: t.TempDir()}
	if err := errors.Join(set.store("tsne", nil), set.store("tsne"+limitSuffix, []float64{30})); err != nil {
		t.Fatal(err)
	}
	if same, higher := set.settled("tsne", 30*time.Second), set.settled("tsne", time.Minute); !same || higher {
		t.Errorf("settled is %v at the same limit and %v at a higher one", same, higher)
	}
}

func TestAnswersDoNotOutliveTheirData(t *testing.T) {
	c, studies := smallStudy(t)
	p := studies[0].sweeps[0].points[0]
	before, err := openDataSet(c.cache, p, 0)
	if err != nil {
		t.Fatal(err)
	}
	p.NoiseByRow = 2
	if after, err := openDataSet(c.cache, p, 0); err != nil || after.folder == before.folder {
		t.Errorf("different rows share the folder %s (%v)", before.folder, err)
	}
}
