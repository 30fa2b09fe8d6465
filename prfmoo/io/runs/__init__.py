"""The folder of a saved run: summary.json, plans.csv, and the files for people to read.

Start with saving.py and loading.py. folder.py names the files and replaces them safely,
plans_csv.py copes with a table that was edited since, and workbook.py writes run.xlsx.
"""
