package bulk

import "testing"

func TestDiscardLeavesNeighboursAlone(t *testing.T) {
	const n = 3 * large
	all := Resize([]byte(nil), n)
	for i := range all {
		all[i] = 1
	}
	Discard(all[5 : n-5 : n-5])
	all[n/2] = 2
	if all[4] != 1 || all[n-5] != 1 || all[n/2] != 2 {
		t.Errorf("got %d, %d and %d", all[4], all[n-5], all[n/2])
	}
}
