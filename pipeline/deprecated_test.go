package pipeline_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/spectral-seriation/seriate/pipeline"
	"github.com/spectral-seriation/seriate/pipeline/internal/auto"
)

func TestFormerOptionsGiveWhatThePresentOnesDo(t *testing.T) {
	rows := draw(t, "paper-loop", 600, 3).rows()
	former := ordered(t, rows, pipeline.Options{Method: pipeline.Spectral, Bandwidth: pipeline.Theory, Neighbors: 17})
	present := ordered(t, rows, pipeline.Options{Method: pipeline.Spectral, SigmaRule: pipeline.Theory, SampledEdges: 17})
	if !slices.Equal(former.T, present.T) || present.SigmaRule != "theory" || present.Neighbors != 17 {
		t.Errorf("the former give %+v, and the present %+v", former.Summary, present.Summary)
	}
	err := pipeline.Options{Bandwidth: "wide"}.Validate()
	if wrong, ok := errors.AsType[*pipeline.OptionError](err); !ok || wrong.Option != "Bandwidth" {
		t.Errorf("a wrong Bandwidth gives %v", err)
	}
}

func TestDensityAtRefusesWhereDensityGivesZero(t *testing.T) {
	model, total := ordered(t, draw(t, "paper-loop", 600, 3).rows(), pipeline.Options{}).Model, 0.0
	const steps = 1000
	for step := range steps {
		at := 2 * math.Pi * (float64(step) + 0.5) / steps
		density, err := model.DensityAt(at)
		if total += density * 2 * math.Pi / steps; err != nil || density != model.Density(at) {
			t.Fatalf("at %g: %g, %v", at, density, err)
		}
	}
	if math.Abs(total-1) > 0.01 {
		t.Errorf("the density adds up to %g", total)
	}
	if _, err := model.DensityAt(math.NaN()); !errors.Is(err, pipeline.ErrInput) || model.Density(math.NaN()) != 0 {
		t.Errorf("NaN gives %v", err)
	}
	if _, err := new(pipeline.Model).DensityAt(1); !errors.Is(err, pipeline.ErrModel) {
		t.Errorf("an empty model gives %v", err)
	}
}

func TestFoundByHasANameForEachSource(t *testing.T) {
	for source, name := range map[auto.Source]string{
		auto.BySpectrum: pipeline.FoundBySpectrum, auto.ByChain: pipeline.FoundByChain,
		auto.ByComponent: pipeline.FoundByComponent, auto.ByRoute: pipeline.FoundByRoute,
	} {
		if string(source) != name {
			t.Errorf("%s is named %s", source, name)
		}
	}
}
