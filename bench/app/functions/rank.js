const seed = $.args.seed;
const rows = [];
for (let i = 0; i < 500; i++) rows.push({ name: "row" + i, score: ((seed + i) * 7919) % 10007 });
rows.sort((a, b) => a.score - b.score);
return rows[0].name + " " + rows[499].name;
