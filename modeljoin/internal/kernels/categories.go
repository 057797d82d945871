package kernels

import "math"

// categories is all the sets against which a forest tests one feature. Each set
// has a column, which is 1 where the feature is in it and otherwise 0.
type categories[T Float] struct {
	feature int
	// numbers gives each value that is in any set its number. The first two
	// numbers stand for all other values, and for NaN.
	numbers map[T]int32
	sets    []set
}

const otherNumber, nanNumber = 0, 1

type set struct {
	at   int      // its column
	bits []uint64 // by number
}

func (c *categories[T]) add(at int, members []float64, hasNaN bool) {
	s := set{at: at, bits: []uint64{uint64(oneIf(hasNaN)) << nanNumber}}
	for _, m := range members {
		if c.numbers[T(m)] == otherNumber {
			c.numbers[T(m)] = int32(len(c.numbers) + 2)
		}
		number := int(c.numbers[T(m)])
		s.bits = append(s.bits, make([]uint64, max(0, number/64+1-len(s.bits)))...)
		s.bits[number/64] |= 1 << (number % 64)
	}
	c.sets = append(c.sets, s)
}

// test looks each value of src up once, and then fills every set's column.
func (c *categories[T]) test(columns, src []T) {
	// A block has few different categories, and each set answers once for each.
	var distinct [Block]int32
	var ordinals [Block]uint16
	var slots [2 * Block]uint16 // a hash table of positions in distinct, plus one
	count := 0
	for i, x := range src {
		number := c.numbers[x]
		if math.IsNaN(float64(x)) {
			number = nanNumber
		}
		slot := int(number) % len(slots)
		for slots[slot] != 0 && distinct[slots[slot]-1] != number {
			slot = (slot + 1) % len(slots)
		}
		if slots[slot] == 0 {
			distinct[count] = number
			count++
			slots[slot] = uint16(count)
		}
		ordinals[i] = slots[slot] - 1
	}
	var answers [Block]T
	for _, s := range c.sets {
		for k, number := range distinct[:count] {
			if answers[k] = 0; int(number/64) < len(s.bits) {
				answers[k] = T(int(s.bits[number/64] >> (number % 64) & 1))
			}
		}
		dst := columns[s.at:][:len(src)]
		for i, ordinal := range ordinals[:len(dst)] {
			dst[i] = answers[ordinal%Block]
		}
	}
}
