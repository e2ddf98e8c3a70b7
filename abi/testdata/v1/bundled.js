export async function rename(args) {
  this.name = args.name + $.config.mark;
  return $.find("Project").map((project) => project.name);
}

export function fail() {
  throw new Error("failed on purpose");
}

export const methods = [{ type: "Project", name: "rename" }];
