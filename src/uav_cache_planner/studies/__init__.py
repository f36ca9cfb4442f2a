"""The paper's figures, for any scenario: each study is some runs, a table and a picture."""
