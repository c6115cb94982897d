//! SRVN text and LQN XML, to and from the model.
