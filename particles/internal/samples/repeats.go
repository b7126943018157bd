package samples

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/spectral-seriation/seriate/internal/comm"
	"github.com/spectral-seriation/seriate/particles/internal/vector"
)

const (
	// A signature holds the signs of some samples of a residual. Two picks of one particle share nearly all their
	// noise. Chance makes half of the signs differ, and a pair counts as one if fewer than differingShare do.
	signatureWords, differingShare = 4, 0.22
	// It starts at about the sixth shell, or as near to that as there is room. Further in, like conformations in like
	// views can agree too, and further out a small difference of shift would scramble it.
	signatureStart = 64
	// Signatures are sorted by each of so many runs of their bits in turn, and compared with so many that follow.
	sortings, followers = 24, 6
)

type signature [signatureWords]int64

// JoinRepeats finds the images that are further picks of another's particle, and moves them to its fold: noise that both
// half sets had would pass for a motion. The store must hold residuals. It returns how many there are.
func (s *Store) JoinRepeats(ctx context.Context) (int, error) {
	// Each particle has a signature, its row, and whether it is to be compared.
	const width = signatureWords + 2
	own, samples := make([]int64, width*len(s.Particles)), min(s.Count/vector.Step*vector.Step, 32*signatureWords)
	start := min(signatureStart, s.Count/vector.Step*vector.Step-samples)
	err := s.Each(ctx, func(_, i int, b *vector.Block) {
		words := own[width*i:][:width]
		s.Blocks(b, i, start, start+samples, s.Whitening, func(lo, hi int) {
			for j := range hi - lo {
				words[(lo-start+j)/32] |= int64(math.Float32bits(b.Re[j])>>31|math.Float32bits(b.Im[j])>>31<<1) << (2 * ((lo - start + j) % 32))
			}
		})
		if words[signatureWords] = int64(s.Particles[i].Row); !s.Particles[i].Spoiled {
			words[signatureWords+1] = 1
		}
	})
	if err != nil {
		return 0, err
	}
	all, err := comm.Gather(s.Comm, own)
	if err != nil {
		return 0, err
	}
	var signatures []signature
	var rows []int
	seen := make([]bool, s.Source.Distinct[0]+s.Source.Distinct[1])
	for words := range slices.Chunk(all, width) {
		if row := int(words[signatureWords]); words[signatureWords+1] == 1 && !seen[s.Source.Image[row]] {
			signatures, rows, seen[s.Source.Image[row]] = append(signatures, signature(words)), append(rows, row), true
		}
	}
	// moves holds pairs of an image and its new fold.
	var moves []int
	for i, first := range firstAlike(signatures, 2*samples) {
		if first != i {
			moves = append(moves, int(s.Source.Image[rows[i]]), int(s.Source.Fold[rows[first]]))
		}
	}
	if moves, err = comm.Broadcast(s.Comm, moves); err != nil {
		return 0, err
	}
	folds := map[int32]uint8{}
	for move := range slices.Chunk(moves, 2) {
		folds[int32(move[0])] = uint8(move[1])
	}
	for i := range s.Particles {
		if fold, moved := folds[s.Source.Image[s.Particles[i].Row]]; moved {
			s.Particles[i].Fold = fold
		}
	}
	return len(folds), nil
}

// firstAlike returns, for each signature of so many bits, the first of those that it is linked to by near copies.
func firstAlike(signatures []signature, size int) []int {
	first := make([]int, len(signatures))
	for i := range first {
		first[i] = i
	}
	root := func(i int) int {
		for ; first[i] != i; i = first[i] {
			first[i] = first[first[i]]
		}
		return i
	}
	// Fewer bits than these could agree by chance among so many pairs.
	if size < 64*signatureWords*3/4 {
		return first
	}
	keys := make([]uint64, len(signatures))
	for sorting := range sortings {
		for i := range signatures {
			keys[i] = bits.RotateLeft64(uint64(signatures[i][sorting%(size/64)]), 11*(sorting/(size/64)))>>32<<32 | uint64(i)
		}
		slices.Sort(keys)
		for at, key := range keys {
			for _, other := range keys[at+1 : min(at+1+followers, len(keys))] {
				i, j, differing := int(uint32(key)), int(uint32(other)), 0
				for word := range signatureWords {
					differing += bits.OnesCount64(uint64(signatures[i][word] ^ signatures[j][word]))
				}
				if float64(differing) < differingShare*float64(size) {
					i, j = root(i), root(j)
					first[max(i, j)] = min(i, j)
				}
			}
		}
	}
	for i := range first {
		first[i] = root(i)
	}
	return first
}
