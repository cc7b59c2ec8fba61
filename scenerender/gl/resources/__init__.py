"""What is kept on the GPU: meshes, textures and render targets."""
