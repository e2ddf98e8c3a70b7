return $.this.price * $.this.quantity + $.args.fee;
