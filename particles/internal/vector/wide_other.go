//go:build !amd64 || purego

package vector

// With avx512 false, the compiler drops every call of the functions below.
const avx512 = false

func gatherAVX512(*float32, *float32, *float32, int)      {}
func dotAVX512(*[16]float32, *float32, *float32, int)     {}
func scatterAVX512(*float32, *float32, *[16]float32, int) {}
func squaresAVX512(*float32, *float32, int)               {}
