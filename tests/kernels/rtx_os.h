/* A stand-in for RTX's own header. The port only asks whether there is one. */
