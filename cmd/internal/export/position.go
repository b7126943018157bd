package export

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/spectral-seriation/seriate/formats/detect"
)

// A latent made from some of the particles comes in two forms. cryoDRGN's has a row for each index, in the indices'
// order. RECOVAR's keeps the rows of the whole set, with NaN for those left out, and stops at the last that it kept.

func (s *Sources) fromCryoDRGN() bool {
	name := filepath.Base(s.run.Input.Path)
	return strings.HasPrefix(name, "z.") && strings.HasSuffix(name, ".pkl")
}

func (s *Sources) fromRECOVAR() bool {
	name := filepath.Base(s.run.Input.Path)
	return strings.HasPrefix(name, "latent_coords") || name == "embeddings.pkl"
}

func (s *Sources) isPlaced(row int) bool { return !math.IsNaN(s.run.T[row]) }

// readIndices finds each row's number in the whole set.
func (s *Sources) readIndices() error {
	indices, err := detect.ReadIndices(s.IndicesPath)
	if err != nil {
		return err
	}
	sorted := ascending(slices.Clone(indices))
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			return fmt.Errorf("%s holds the index %d twice, so that particle would have two places", s.IndicesPath, sorted[i])
		}
	}
	switch rows := s.run.Rows; {
	case (len(indices) != rows || s.fromRECOVAR()) && s.standsInPlace(sorted):
		s.indices = make([]int, rows)
		for row := range s.indices {
			s.indices[row] = row
		}
	case len(indices) == rows:
		s.indices = indices
	default:
		return fmt.Errorf("%s has %d indices, but the run has %d rows%s; give the indices that its input was selected by",
			s.IndicesPath, len(indices), rows, map[bool]string{true: ", and the rows that are not NaN are not at those indices"}[s.run.Skipped > 0])
	}
	return nil
}

// standsInPlace reports whether the run has RECOVAR's form for the indices.
func (s *Sources) standsInPlace(sorted []int) bool {
	placed := 0
	for _, row := range sorted {
		if row >= s.run.Rows {
			return false
		}
		if s.isPlaced(row) {
			placed++
		}
	}
	return placed == s.run.Rows-s.run.Skipped
}

// stopsShort reports whether the run has RECOVAR's form for a set of the given size. Unless its name says so, the
// rows that it lacks must be no more than its own share of NaN would leave out at the end by chance.
func (s *Sources) stopsShort(size int) bool {
	const chance = 1e-6
	run := s.run
	if size <= run.Rows || run.Skipped == 0 || !s.isPlaced(run.Rows-1) || s.fromCryoDRGN() {
		return false
	}
	return s.fromRECOVAR() || math.Pow(float64(run.Skipped)/float64(run.Rows), float64(size-run.Rows)) > chance
}

// fits reports whether a set of the given size can be the one that the run's rows are numbered in.
func (s *Sources) fits(size int) bool {
	if s.indices != nil {
		return slices.Max(s.indices) < size
	}
	return size == s.run.Rows || s.stopsShort(size)
}

// byPosition matches the run to a set of the given size, whose members are called by the noun.
func (s *Sources) byPosition(path string, size int, noun string) (match, error) {
	rows := s.run.Rows
	switch fits := s.fits(size); {
	case s.indices != nil && !fits:
		return match{}, fmt.Errorf("%s has %d %s, but %s places the run's %d rows up to index %d; with --indices, give the whole set",
			path, size, noun, s.IndicesPath, rows, slices.Max(s.indices))
	case s.indices != nil:
		l := links{first: make([]int32, rows)}
		for row, index := range s.indices {
			l.first[row] = int32(index)
		}
		return match{steps: []links{l}, how: "by --indices"}, nil
	case size < rows:
		return match{}, fmt.Errorf("%s has %d %s, but the run has %d rows; give the file that the run's rows came from", path, size, noun, rows)
	case !fits:
		return match{}, fmt.Errorf("%s has %d %s, but the run has %d rows; if the run was on a subset, give its %s",
			path, size, noun, rows, strings.TrimSpace("--indices "+s.trainedOn()))
	case size > rows:
		s.warn("%s has %d %s, and the run was taken to be the first %d, with NaN for those filtered out, as RECOVAR stores them; "+
			"--indices would check that", path, size, noun, rows)
	}
	return match{how: "by position"}, nil
}

// trainedOn returns the file of indices that cryoDRGN's settings beside the latent name, if any.
func (s *Sources) trainedOn() string {
	if !s.fromCryoDRGN() {
		return ""
	}
	var config struct {
		Dataset struct{ Ind string } `yaml:"dataset_args"`
	}
	text, err := os.ReadFile(filepath.Join(filepath.Dir(s.run.Input.Path), "config.yaml"))
	if err != nil || yaml.Unmarshal(text, &config) != nil || filepath.Ext(config.Dataset.Ind) == "" {
		return ""
	}
	return config.Dataset.Ind
}
