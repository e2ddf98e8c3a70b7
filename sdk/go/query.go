package graft

// Query selects objects for [Call.Find].
type Query struct {
	Type  string
	Where Where
	// Sort lists properties; a leading "-" sorts in descending order.
	Sort []string
	// Page counts from 1. With both it and PageSize zero, all matches are returned.
	// With only Page set, a page has 10.
	Page, PageSize int
}

// Where maps properties to the value they must have (nil means unset), or to a
// predicate such as [Lt]. All entries must hold.
type Where = map[string]any

func (q Query) fields() []field {
	fields := []field{{"type", q.Type}}
	if len(q.Where) > 0 {
		fields = append(fields, field{"where", q.Where})
	}
	if len(q.Sort) > 0 {
		fields = append(fields, field{"sort", q.Sort})
	}
	if q.Page != 0 {
		fields = append(fields, field{"page", q.Page})
	}
	if q.PageSize != 0 {
		fields = append(fields, field{"pageSize", q.PageSize})
	}
	return fields
}

// And holds if all its conditions do.
func And(conditions ...Where) Where { return Where{"$and": list(conditions)} }

// Or holds if one of its conditions does.
func Or(conditions ...Where) Where { return Where{"$or": list(conditions)} }

// Not holds if its condition does not.
func Not(condition Where) Where { return Where{"$not": condition} }

// Lt stands for any value below limit.
func Lt(limit any) any { return Data{"$lt": limit} }

// Lte stands for any value up to limit.
func Lte(limit any) any { return Data{"$lte": limit} }

// Gt stands for any value above limit.
func Gt(limit any) any { return Data{"$gt": limit} }

// Gte stands for any value from limit up.
func Gte(limit any) any { return Data{"$gte": limit} }

// Between stands for any value from low to high, both included.
func Between(low, high any) any { return Data{"$gte": low, "$lte": high} }

// Contains stands for any text that holds part, ignoring case.
func Contains(part string) any { return Data{"$contains": part} }

// StartsWith stands for any text that starts with prefix.
func StartsWith(prefix string) any { return Data{"$startsWith": prefix} }

// EndsWith stands for any text that ends with suffix.
func EndsWith(suffix string) any { return Data{"$endsWith": suffix} }

// AnyOf stands for any of the values.
func AnyOf[T any](values ...T) any { return Data{"$any": list(values)} }

func list[T any](values []T) []any {
	items := make([]any, len(values))
	for index, value := range values {
		items[index] = value
	}
	return items
}
