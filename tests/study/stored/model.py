def respond(sa, error):
    return {"demand": sa * error}
