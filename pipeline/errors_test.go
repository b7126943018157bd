package pipeline_test

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/pipeline"
)

// kindsOf returns every kind that an error matches, the wider ones first.
func kindsOf(err error) []error {
	return slices.DeleteFunc([]error{
		pipeline.ErrOption, pipeline.ErrInput, pipeline.ErrNotFinite, pipeline.ErrMemory,
		pipeline.ErrDisconnected, pipeline.ErrNotConverged, pipeline.ErrModel, pipeline.ErrNewerModel,
	}, func(kind error) bool { return !errors.Is(err, kind) })
}

func TestErrorsMatchTheirKindAndNoOther(t *testing.T) {
	d := draw(t, "paper-arc-quiet", 60, 3)
	order := func(rows formats.Rows, opt pipeline.Options) error {
		_, err := pipeline.Order(t.Context(), rows, opt)
		return err
	}
	_, notModel := pipeline.LoadModel(bytes.NewReader(nil), 0)
	_, notSquare := pipeline.OrderMatrix(t.Context(), &formats.Pairwise{Size: 3}, "", pipeline.Options{})
	for want, err := range map[*[]error]error{
		{pipeline.ErrOption}:                       order(d.rows(), pipeline.Options{Rank: -7}),
		{pipeline.ErrInput}:                        order(d.part(0, 4).rows(), pipeline.Options{}),
		{pipeline.ErrInput}:                        notSquare,
		{pipeline.ErrInput, pipeline.ErrNotFinite}: order(pipeline.Float32Rows(append(slices.Clone(d.X), nan, 0, 0), 3), pipeline.Options{}),
		{pipeline.ErrMemory}:                       order(d.rows(), pipeline.Options{Memory: 1000}),
		{pipeline.ErrDisconnected}:                 order(d.rows(), pipeline.Options{Method: pipeline.Spectral, Sigma: 1e-4}),
		{pipeline.ErrModel}:                        notModel,
	} {
		if got := kindsOf(err); !slices.Equal(got, *want) {
			t.Errorf("%v\nis of the kinds %q, want %q", err, got, *want)
		}
	}
}

func TestAnOptionErrorNamesItsField(t *testing.T) {
	rows := draw(t, "paper-arc-quiet", 60, 3).rows()
	for field, opt := range map[string]pipeline.Options{
		"Rank": {Rank: -7}, "SigmaRule": {SigmaRule: "wide"}, "Start": {Start: new(60)}, "Mask": {Mask: []float32{1}},
	} {
		_, err := pipeline.Order(t.Context(), rows, opt)
		if wrong, ok := errors.AsType[*pipeline.OptionError](err); !ok || wrong.Option != field {
			t.Errorf("%s: got %#v", field, err)
		}
	}
}

func TestTheShortfallOfMemoryGetsPastTheStepThatWasRefused(t *testing.T) {
	rows, opt := claimedRows{1e6, 4}, pipeline.Options{Memory: 1000}
	_, err := pipeline.Order(t.Context(), rows, opt)
	short, ok := errors.AsType[*pipeline.MemoryError](err)
	if !ok {
		t.Fatal(err)
	}
	for less, refused := range []bool{false, true} {
		_, err := pipeline.Order(t.Context(), rows, pipeline.Options{Memory: opt.Memory + short.Shortfall - int64(less)})
		if errors.Is(err, pipeline.ErrMemory) != refused {
			t.Errorf("with %d bytes less than was asked for: %v", less, err)
		}
	}
}

func TestWarningsNameOptionsAsTheirReaderDoes(t *testing.T) {
	rows := draw(t, "paper-arc-quiet", 200, 3).rows()
	middle := int(ordered(t, rows, pipeline.Options{}).Order[100])
	for start, spelling := range map[string]message.Spelling{"Options.Start = ": message.Fields, "--start ": message.Flags} {
		r, err := pipeline.Order(message.WithSpelling(t.Context(), spelling), rows, pipeline.Options{Start: &middle})
		if err != nil || len(r.Warnings) != 1 || !strings.HasPrefix(r.Warnings[0], start+strconv.Itoa(middle)+" lies") {
			t.Errorf("got %v, %v", r, err)
		}
	}
}
