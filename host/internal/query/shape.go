package query

var operators = [...]string{OpEqual: " = ?", OpLike: " LIKE ?", OpContains: " CONTAINS ?", OpStartsWith: " STARTS WITH ?",
	OpEndsWith: " ENDS WITH ?", OpRange: " BETWEEN ? AND ?", OpEmpty: " IS EMPTY", OpNear: "NEAR ?"}

// Shape describes the query without its values, so that queries of one kind can be counted together.
func (q *Query) Shape() string {
	text := append(make([]byte, 0, 128), q.Type...)
	if len(q.Where) > 0 {
		text = appendShapes(append(text, " WHERE "...), q.Where, " AND ")
	}
	for i, order := range q.Sort {
		if i == 0 {
			text = append(text, " ORDER BY "...)
		} else {
			text = append(text, ", "...)
		}
		if text = append(text, order.Key...); order.Descending {
			text = append(text, " DESC"...)
		}
	}
	return string(text)
}

func appendShapes(text []byte, conditions []Cond, separator string) []byte {
	for i, cond := range conditions {
		// The number of alternatives is a matter of the values, not of the shape.
		if i > 0 && cond.Key != "" && cond.Key == conditions[i-1].Key && cond.Op == conditions[i-1].Op {
			continue
		}
		if i > 0 {
			text = append(text, separator...)
		}
		switch cond.Op {
		case OpAnd:
			text = append(appendShapes(append(text, '('), cond.Children, " AND "), ')')
		case OpOr:
			text = append(appendShapes(append(text, '('), cond.Children, " OR "), ')')
		case OpNot:
			text = appendShapes(append(text, "NOT "...), cond.Children, "")
		default:
			text = append(append(text, cond.Key...), operators[cond.Op]...)
		}
	}
	return text
}
