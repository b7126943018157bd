package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spectral-seriation/seriate/cmd/internal/rundir"
)

// refuseUnordered explains why a folder of embed or neighbors cannot stand for a run. Any other passes.
func refuseUnordered(dir string) error {
	var made record
	text, err := os.ReadFile(filepath.Join(dir, rundir.SummaryFile))
	if err == nil {
		_ = json.Unmarshal(text, &made) // whoever reads the run says what is wrong with it
	}
	switch {
	case slices.Contains(made.Files, embeddingFile):
		return fmt.Errorf("%s holds an embedding, which has no order; make one with `seriate order %s -o run`, and give that folder",
			dir, filepath.Join(dir, embeddingFile))
	case slices.Contains(made.Files, indexFile):
		return fmt.Errorf("%s holds lists of neighbours, which have no order; make one with `seriate order %s -o run`, and give that folder",
			dir, made.Input)
	}
	return nil
}
