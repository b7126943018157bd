package cs

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spectral-seriation/seriate/formats"
	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/npyhead"
	"github.com/spectral-seriation/seriate/formats/internal/poses"
	"github.com/spectral-seriation/seriate/formats/internal/source"
	"github.com/spectral-seriation/seriate/internal/message"
)

var refinementFields = []string{
	"blob/path", "blob/idx", "blob/psize_A", "alignments3D/pose", "alignments3D/shift",
	"ctf/df1_A", "ctf/df2_A", "ctf/df_angle_rad", "ctf/accel_kv", "ctf/cs_mm", "ctf/amp_contrast",
}

// Lacks lists the fields that a refinement needs and the dataset does not have.
func (f *File) Lacks() []string {
	return slices.DeleteFunc(slices.Clone(refinementFields), func(name string) bool { return f.field(name).Count > 0 })
}

// WithPassthrough returns the dataset with the fields that only the other has, joined on uid.
func (f *File) WithPassthrough(ctx context.Context, other *File) (*File, error) {
	mine, err := f.names(ctx)
	if err != nil {
		return nil, err
	}
	theirs, err := other.names(ctx)
	if err != nil {
		return nil, err
	}
	rowOf := make(map[string]int, len(theirs))
	for row, uid := range theirs {
		rowOf[uid] = row
	}
	joined := &sideBySide{left: f, right: other, rows: make([]int, f.Len())}
	for i := range joined.rows {
		found := mine != nil
		if found {
			joined.rows[i], found = rowOf[mine[i]]
		}
		if !found {
			return nil, fmt.Errorf("it has no uid that matches row %d, so it belongs to another job", i)
		}
	}
	header := &npyhead.Header{Fields: slices.Clone(f.header.Fields)}
	header.Shape, header.Element = f.header.Shape, f.header.Element
	header.Element.Size += other.header.Element.Size
	for _, field := range other.header.Fields { // the first field of a name is the one that is read
		field.Offset += f.header.Element.Size
		header.Fields = append(header.Fields, field)
	}
	return &File{header: header, blob: source.Blob{ReaderAt: joined, Size: int64(f.Len()) * int64(header.Element.Size)}}, nil
}

// sideBySide reads whole records of one dataset, each followed by its row of another.
type sideBySide struct {
	left, right *File
	rows        []int
}

func (s *sideBySide) ReadAt(p []byte, at int64) (int, error) {
	read := func(f *File, dst []byte, row int) error {
		return array.ReadFull(f.blob.ReaderAt, dst, f.header.Offset+int64(row)*int64(len(dst)))
	}
	split := s.left.header.Element.Size
	size := split + s.right.header.Element.Size
	for i := range len(p) / size {
		row, record := int(at/int64(size))+i, p[i*size:][:size]
		if err := read(s.left, record[:split], row); err != nil {
			return 0, err
		}
		if err := read(s.right, record[split:], s.rows[row]); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}

// Poses returns each record's pose and CTF.
func (f *File) Poses(ctx context.Context) (*poses.Table, error) {
	if missing := f.Lacks(); len(missing) > 0 {
		return nil, message.Errorf("it lacks %s; give the particles of a 3-D refinement, with the same job's passthrough file beside them "+
			"or named by {StackOptions.Passthrough}", strings.Join(missing, ", "))
	}
	var record []byte
	get := func(name string, index int, absent float64) func() float64 {
		if field := f.field(name); field.Count > 0 {
			return func() float64 { return optional(record, field, index) }
		}
		return func() float64 { return absent }
	}
	const degrees = 180 / math.Pi
	var (
		axisX, axisY, axisZ    = get("alignments3D/pose", 0, 0), get("alignments3D/pose", 1, 0), get("alignments3D/pose", 2, 0)
		x, y, shiftUnit        = get("alignments3D/shift", 0, 0), get("alignments3D/shift", 1, 0), get("alignments3D/psize_A", 0, 0)
		u, v, angle            = get("ctf/df1_A", 0, 0), get("ctf/df2_A", 0, 0), get("ctf/df_angle_rad", 0, 0)
		voltage, cs, amplitude = get("ctf/accel_kv", 0, 0), get("ctf/cs_mm", 0, 0), get("ctf/amp_contrast", 0, 0)
		phase, b, split        = get("ctf/phase_shift_rad", 0, 0), get("ctf/bfactor", 0, 0), get("alignments3D/split", 0, -1)
		sign, group, side      = get("blob/sign", 0, -1), get("ctf/exp_group_id", 0, 0), get("blob/shape", 0, 0)
		pixelSize, index, path = get("blob/psize_A", 0, 0), get("blob/idx", 0, 0), f.field("blob/path")
	)
	found := &poses.Table{Poses: make([]formats.Pose, 0, f.Len())}
	var inverted []int
	err := f.eachRecord(ctx, func(next []byte) error {
		if record = next; sign() > 0 {
			inverted = append(inverted, len(found.Poses))
		}
		if side() > 0 && side() < math.MaxInt32 {
			found.Box = int(side())
		}
		pixel, unit := array.Shortest(float32(pixelSize())), shiftUnit()
		if unit == 0 {
			unit = pixel
		}
		return found.Add(formats.Pose{
			Rotation: poses.AxisAngle(axisX(), axisY(), axisZ()), Origin: [2]float32{float32(unit * x()), float32(unit * y())},
			DefocusU: float32(u()), DefocusV: float32(v()), DefocusAngle: float32(degrees * angle()), PhaseShift: float32(degrees * phase()),
			Voltage: float32(voltage()), SphericalAberration: float32(cs()), AmplitudeContrast: float32(amplitude()),
			BFactor: float32(b()), Half: int32(split()) + 1, Group: int32(group()),
		}, pixel, fmt.Sprintf("%.0f@%s", index(), text(record, path)))
	})
	// The sign does not say whether the molecule is bright, but images that differ in it are each other's negatives.
	if err == nil && len(inverted) < len(found.Poses) {
		for _, row := range inverted {
			found.Poses[row].Scale = -1
		}
	}
	return found, err
}
