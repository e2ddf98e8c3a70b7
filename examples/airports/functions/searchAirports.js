// Up to eight airports for a search text: that with the code, then those with the most flights.
const { contains, or } = $.predicate;
const text = String($.args.text ?? '').trim();
if (text === '') {
  return ['ATL', 'ORD', 'DFW', 'DEN', 'LAX', 'JFK', 'SEA', 'MIA'].flatMap((iata) => $.find('Airport', { iata }));
}
const weight = (airport) => (airport.iata === text.toUpperCase() ? 1e6 : airport.destinations.length);
return $.find('Airport', or(contains('iata', text), contains('name', text), contains('city', text)))
  .map((airport) => ({ airport, weight: weight(airport) }))
  .sort((a, b) => b.weight - a.weight)
  .slice(0, 8)
  .map((hit) => hit.airport);
