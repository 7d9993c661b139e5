"""Background jobs: any function, in a worker process of its own. Nothing here imports Streamlit."""
