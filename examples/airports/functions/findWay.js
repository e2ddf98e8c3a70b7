// The plugin's shortest way with its airports looked up, or a sentence that says why there is none.
if (!$.args.from || !$.args.to) return null;
try {
  const { stops, km } = $.plugin('routes', 'shortest', { from: $.args.from.toUpperCase(), to: $.args.to.toUpperCase() });
  return { km, airports: stops.flatMap((iata) => $.find('Airport', { iata })) };
} catch (error) {
  return { problem: error.message };
}
