package cs

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"github.com/spectral-seriation/seriate/formats/internal/array"
	"github.com/spectral-seriation/seriate/formats/internal/poses"
	"github.com/spectral-seriation/seriate/internal/symmetry"
)

// WriteCopies is WriteSubset for the records of the dataset as a group expands it. A copy has its own pose, and a uid that
// follows from its particle's, so that it is the same in a passthrough file.
func (f *File) WriteCopies(w io.Writer, rows []int, group symmetry.Group) error {
	// Multiples of this odd number, the golden ratio of 2⁶⁴, lie far apart.
	const uidStep = 0x9e3779b97f4a7c15
	pose, uid := f.field("alignments3D/pose"), f.field("uid")
	if pose.Count > 0 && (pose.Count != 3 || pose.Element != array.Native[float32]()) || uid.Count > 0 && uid.Element.Size != 8 {
		return errors.New("the dataset's poses or uids are not of cryoSPARC's own types, so it cannot be expanded by the symmetry")
	}
	header, err := f.header.WithLength(len(rows))
	out := bufio.NewWriter(w)
	_, _ = out.Write(header) // the writer keeps its error
	for i := 0; i < len(rows) && err == nil; i++ {
		turn := rows[i] % len(group)
		err = f.eachChunk(rows[i]/len(group), 1, func(record []byte) error {
			if pose.Count > 0 && turn > 0 {
				rotation := poses.AxisAngle(optional(record, pose, 0), optional(record, pose, 1), optional(record, pose, 2))
				for k, v := range poses.Axis(group[turn].Turn(rotation)) {
					binary.NativeEndian.PutUint32(record[pose.Offset+4*k:], math.Float32bits(float32(v)))
				}
			}
			if uid.Count > 0 {
				binary.LittleEndian.PutUint64(record[uid.Offset:], binary.LittleEndian.Uint64(record[uid.Offset:])+uint64(turn)*uidStep)
			}
			_, err := out.Write(record)
			return err
		})
	}
	return errors.Join(err, out.Flush())
}
