//go:build (!amd64 && !arm64) || purego

package posterior

func (t *Tile) weigh(noise *Noise)                   { t.weighPlain(noise) }
func (t *Tile) sumPull(perLength, perWeight float32) { t.sumPullPlain(perLength, perWeight) }
