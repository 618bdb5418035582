"""What Streamlit runs for each visitor, and again after each thing they do."""

if __name__ == "__main__":
    from maintplan.web.page import show_page

    show_page()
