package config

// nearest is the key that a mistyped one most likely means.
func nearest(key string) string {
	best, least := "", -1
	for _, definition := range definitions {
		if d := editDistance(EnvName(key), EnvName(definition.Name)); least < 0 || d < least {
			best, least = definition.Name, d
		}
	}
	return best
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal, row[j+1] = row[j+1], min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
