// Package overlay opens what a user brings to see in the report: a label or value for each row, and a map of the rows.
package overlay

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/cmd/internal/report"
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/detect"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/sysmem"
)

// Files names the user's files, either of which may be empty. ColorColumn chooses among the columns of Color.
type Files struct {
	Color, ColorColumn, Map string
}

// Overlay is the open files, with a row for each of the input's.
type Overlay struct {
	report.Extras
	// Notes tells the user how rows were matched, where that is not plain.
	Notes []string
	// Held is about how many bytes the open files keep in memory.
	Held int64

	opt    detect.Options
	rows   int
	names  []string
	inputs []*detect.Input
}

// Open opens the files for an input of so many rows, whose names may be nil. Of the options, Memory, Threads and Progress
// are meant.
func Open(ctx context.Context, files Files, rows int, names []string, opt detect.Options) (o *Overlay, err error) {
	opt.Memory = sysmem.Budget(opt.Memory)
	o = &Overlay{rows: rows, names: names, opt: opt}
	if files.Color != "" {
		if err = o.openColor(ctx, files.Color, files.ColorColumn); err != nil {
			err = fmt.Errorf("--color: %w", err)
		}
	}
	if files.Map != "" && err == nil {
		if err = o.openMap(ctx, files.Map); err != nil {
			err = fmt.Errorf("--map: %w", err)
		}
	}
	if err != nil {
		return nil, errors.Join(err, o.Close())
	}
	return o, nil
}

// Close releases the files.
func (o *Overlay) Close() (err error) {
	for _, in := range o.inputs {
		err = errors.Join(err, in.Close())
	}
	return err
}

func (o *Overlay) options() detect.Options {
	opt := o.opt
	opt.Memory = max(opt.Memory-o.Held, 1)
	return opt
}

func (o *Overlay) keep(in *detect.Input) {
	o.inputs, o.Held = append(o.inputs, in), o.Held+in.Held()
}

// nameBytes is what a name takes beside its text, in a list and in a map.
const nameBytes = 80

// fits refuses so many more bytes if they would take the files past half of the budget.
func (o *Overlay) fits(bytes int64) error {
	if need := o.Held + bytes; need > o.opt.Memory/2 {
		return fault.Memory(0, "it would take over %s, which is too much of the budget of %s: raise {Memory}", sysmem.Format(need), sysmem.Format(o.opt.Memory))
	}
	return nil
}

func (o *Overlay) openMap(ctx context.Context, path string) error {
	in, err := detect.Open(ctx, path, o.options())
	if err != nil {
		return err
	}
	o.keep(in)
	rows, cols := in.Dims()
	switch {
	case cols < 2 || cols > rows:
		return fmt.Errorf("%s is %d × %d, and a map needs a row of two coordinates for each of the input's %d", path, rows, cols, o.rows)
	case cols > 2:
		o.Notes = append(o.Notes, fmt.Sprintf("%s has %d columns, and the report's map shows the first two", path, cols))
	}
	o.Map, err = o.match(path, in, in.Names, 2)
	return err
}

func (o *Overlay) openColor(ctx context.Context, path, column string) error {
	opt := o.options()
	if column != "" {
		opt.Columns = []string{column}
	}
	in, labels, err := detect.OpenLabels(ctx, path, o.rows, o.names, opt)
	if err != nil {
		return message.Spelling(colorFlags).Error(err)
	}
	o.keep(in)
	if _, cols := in.Dims(); cols > 1 && slices.Contains([]string{"text", "star", "cs"}, in.Format) {
		return fmt.Errorf("%s has several columns; choose one with --color-column", path)
	} else if cols > 1 {
		return fmt.Errorf("%s has %d values in each row; save just the one to colour by", path, cols)
	}
	if o.Labels = labels; labels != nil { // the notes on numbers name flags that are the input's
		for _, note := range in.Notes {
			o.Notes = append(o.Notes, path+": "+note)
		}
	}
	stem, _, _ := strings.Cut(filepath.Base(path), ".")
	o.ColorTitle = cmp.Or(slices.Concat(in.Headings, []string{column, stem})...)
	o.Color, err = o.match(path, in, in.Names, 1)
	return err
}

// colorFlags spells the options for reading the file of --color.
func colorFlags(o message.Option) string {
	if o.Field == "Columns" {
		o.Field = "ColorColumn"
	}
	return message.Flags(o)
}

// match returns a table's first columns in the input's order: by name if the two share any, and otherwise by position.
func (o *Overlay) match(path string, table formats.Rows, names []string, cols int) (formats.Rows, error) {
	m := matched{table: table, rows: o.rows, cols: cols}
	if o.names != nil && names != nil && !slices.Equal(o.names, names) {
		if err := o.fits(nameBytes*int64(len(names)) + 8*int64(o.rows)); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		o.Held, m.places = o.Held+8*int64(o.rows), make([]int, 0, o.rows)
		places := make(map[string]int, len(names))
		for place, name := range names {
			places[name] = place
		}
		missing := 0
		for _, name := range o.names {
			place, ok := places[name]
			if !ok {
				place, missing = -1, missing+1
			}
			m.places = append(m.places, place)
		}
		switch {
		case missing == o.rows:
			m.places = nil
			o.Notes = append(o.Notes, path+" has no row name in common with the input, so its rows were matched by position")
		case len(places) < len(names):
			return nil, fmt.Errorf("%s repeats some names, and does not list them in the input's order, so its rows cannot be matched", path)
		case missing > 0:
			o.Notes = append(o.Notes, fmt.Sprintf("%s lacks %d of the input's %d rows, such as %.60q",
				path, missing, o.rows, o.names[slices.Index(m.places, -1)]))
		}
	}
	if rows, _ := table.Dims(); m.places == nil && rows != o.rows {
		return nil, fmt.Errorf("%s has %d rows, and the input has %d", path, rows, o.rows)
	}
	return m, nil
}

// matched is a view of a table. Places gives the table's row for each of the view's, or −1, and is nil if they agree.
type matched struct {
	table      formats.Rows
	places     []int
	rows, cols int
}

func (m matched) Dims() (rows, cols int) { return m.rows, m.cols }

func (m matched) ReadRows(dst []float32, first int) error {
	_, width := m.table.Dims()
	row := make([]float32, width)
	for i := range len(dst) / m.cols {
		place := first + i
		if m.places != nil {
			place = m.places[place]
		}
		if place < 0 {
			row = slices.Repeat([]float32{float32(math.NaN())}, width)
		} else if err := m.table.ReadRows(row, place); err != nil {
			return err
		}
		copy(dst[i*m.cols:][:m.cols], row)
	}
	return nil
}
