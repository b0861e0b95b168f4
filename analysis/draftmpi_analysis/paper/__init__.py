"""The figures of Neher and Shraiman (2011), redrawn from runs, and their claims put to the test."""
