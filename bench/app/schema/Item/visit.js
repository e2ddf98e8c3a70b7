$.this.visits += 1;
return $.this.visits;
