package knn

import (
	"math"

	"github.com/spectral-seriation/seriate/kernels"
)

// A cell's points are coded as bytes, relative to its centre and scaled so that the farthest has the length
// codeRadius. A query is coded likewise for each cell that it visits. The product of two codes is then good to about
// 0.4% of the two lengths, in any number of dimensions and at any scale.
//
// Codes come in blocks of panelSize points. A block is a run of lines with 16 bits for each point: what undoes the
// offset of the query's unsigned bytes, the squared length, and then two coordinates to a line.
const (
	// codeRadius keeps the sum of two products of an unsigned and a signed byte within 16 bits.
	codeRadius  = 110
	headerLines = 2
	// codeWidth divides the length of the rows that are coded.
	codeWidth = 16
	// queryGroup divides the number of queries that are screened at once.
	queryGroup = 4
	// keyBias, added to the bits of a squared distance, makes a key a normal float64.
	keyBias = 1 << 20
	// pairsAhead is how far measureRows reads past the end of its pairs.
	pairsAhead = 8
)

type line = [panelSize]uint16

// term is what a query brings to the screen besides its code, each as 16 bits twice over.
type term struct {
	// factor is half the ratio of the query's scale to the cell's, in units of 2⁻¹⁶.
	factor uint32
	// threshold is what a score must exceed.
	threshold uint32
}

func twice(x uint16) uint32 { return uint32(x) * 0x10001 }

// rule admits a query to a cell if its squared distance from the centre is at most
// base + constant + linear·reach + square·reach².
type rule struct{ constant, linear, square float32 }

// admitPlain lists the queries that pass the rule. Their number is a multiple of vectorSize.
func admitPlain(slots []int32, dist2, base, reach []float32, r rule) []int32 {
	slots = slots[:0]
	for slot, d := range dist2 {
		if d <= float32(reach[slot]*(float32(reach[slot]*r.square)+r.linear))+r.constant+base[slot] {
			slots = append(slots, int32(slot))
		}
	}
	return slots
}

// encodePlain rounds (row − centre)·scale to bytes with an offset of 128, and gives each two of them twice over.
func encodePlain(codes []uint32, row, centre []float32, scale float32) {
	for p := range len(row) / 2 {
		var pair uint16
		for k := range 2 {
			pair |= uint16(uint8(int32(math.RoundToEven(float64((row[2*p+k]-centre[2*p+k])*scale))))^0x80) << (8 * k)
		}
		codes[p] = twice(pair)
	}
}

// screenCodesPlain scores each query against each point, as the product of their codes less factor times the point's
// squared length. For each query and block in which some scores pass, it lists query<<48 | block<<32 | those points.
func screenCodesPlain(hits []uint64, codes []uint32, stride int, terms []term, lines []line, pairs int) []uint64 {
	hits = hits[:0]
	for q, t := range terms {
		for b := range len(lines) / (headerLines + pairs) {
			block := lines[b*(headerLines+pairs):][:headerLines+pairs]
			var scores [panelSize]int32
			for p, code := range codes[q*stride:][:pairs] {
				low, high := int32(uint8(code))-128, int32(uint8(code>>8))-128
				for j, x := range &block[headerLines+p] {
					scores[j] += low*int32(int8(x)) + high*int32(int8(x>>8))
				}
			}
			var passed uint64
			for j, score := range scores {
				if int16(score)-int16(uint32(block[1][j])*(t.factor>>16)>>16) > int16(t.threshold) {
					passed |= 1 << j
				}
			}
			if passed != 0 {
				hits = append(hits, uint64(q)<<48|uint64(b)<<32|passed)
			}
		}
	}
	return hits
}

// makePair joins a query's slot and a point's index.
func makePair(slot, index int32) uint64 { return uint64(slot)<<32 | uint64(index) }

// measureRowsPlain finds the squared distance of each pair by differences.
func measureRowsPlain(dist2 []float32, pairs []uint64, queries, points kernels.Matrix) {
	for n, pair := range pairs {
		var sum float32
		query := queries.Row(int(pair >> 32))
		for k, x := range points.Row(int(keyIndex(pair))) {
			sum += (x - query[k]) * (x - query[k])
		}
		dist2[n] = sum
	}
}

// insertPlain puts each pair's biased key into its query's sorted list of width keys, whose last drops out.
func insertPlain(lists []uint64, width int, pairs []uint64, dist2 []float32) {
	for n, pair := range pairs {
		list, key := lists[int(pair>>32)*width:][:width], makeKey(dist2[n], keyIndex(pair))+keyBias<<32
		at := width - 1
		if key >= list[at] {
			continue
		}
		for ; at > 0 && list[at-1] > key; at-- {
			list[at] = list[at-1]
		}
		list[at] = key
	}
}

// copyRowsPlain copies the listed rows of src to the start of the rows of dst.
func copyRowsPlain(dst, src kernels.Matrix, rows []int32) {
	for at, i := range rows {
		copy(dst.Data[at*dst.Stride:], src.Row(int(i)))
	}
}
