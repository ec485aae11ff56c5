@rem "npm start" uses exec, so that a signal sent to npm reaches the server. Windows has no exec: this stands in.
@%*
