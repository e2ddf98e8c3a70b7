// GET /structr/rest/Airport/traffic/ATL: where an airport's flights went in 2008.
const iata = String($.args.iata).toUpperCase();
const [airport] = $.find("Airport", { iata });
$.assert(airport !== undefined, 404, `No airport has the code ${iata}`);

const routes = $.outgoing(airport, "FLIES_TO").sort((a, b) => b.flights - a.flights);
return {
  airport: airport.name,
  destinations: routes.length,
  flights: routes.reduce((sum, route) => sum + route.flights, 0),
  busiest: routes.slice(0, 3).map((route) => ({ to: $.find("Airport", route.targetId)?.iata, flights: route.flights })),
};
