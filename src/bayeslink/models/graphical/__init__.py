"""The paper's model, with its own distortion model or blink's, and its Gibbs sampler."""
