// Package input holds what every reader hands to formats/detect.
package input

import (
	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/internal/fault"
	"github.com/spectral-seriation/seriate/internal/message"
	"github.com/spectral-seriation/seriate/internal/sysmem"
)

// Table is an open table of rows. Fields that detect.Input also has mean what they do there.
type Table struct {
	formats.PreciseRows
	// Shape is that of the whole array, the axis of rows included.
	Shape []int
	// Names and Columns name the rows and the columns, or are nil.
	Names, Columns []string
	// Boolean says that the values are true and false, read as 1 and 0.
	Boolean   bool
	PixelSize float64
	// HeaderPixelSize is that in the header of the first file of images, whatever a table says.
	HeaderPixelSize float64
	// Files lists what is read besides the file that was opened.
	Files, Caveats []string
	Notes          []message.Text
	// Pairs is set if the table could also be a list of pairs of items.
	Pairs *Pairs
}

// Pairs is a table such as a,b,distance.
type Pairs struct {
	// Each visits the pairs in the file's order.
	Each func(visit func(a, b string, value float64) error) error
	// Declared says that the values' heading calls them distances or similarities.
	Declared bool
}

// Notef adds a note.
func (t *Table) Notef(format string, args ...any) {
	t.Notes = append(t.Notes, message.New(format, args...))
}

// NoteChoice adds the note that says which of a file's arrays was read.
func (t *Table) NoteChoice(note string) { t.Notef("%s; {Key} chooses another", note) }

// CheckMemory refuses to load something of the given size past the budget, or past what is free if that is 0.
func CheckMemory(what string, need float64, budget int64) error {
	if budget = sysmem.Budget(budget); need > float64(budget) {
		return fault.Memory(int64(min(need, 1<<62))-budget, "%s needs %s of memory, but there is %s (see {Memory})",
			what, sysmem.Format(int64(min(need, 1<<62))), sysmem.Format(budget))
	}
	return nil
}
