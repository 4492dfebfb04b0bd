from tests.web import vectors


def test_the_app_gives_the_results_in_the_shared_vectors():
    vectors.assert_agrees(
        {
            section: {name: vectors.ANSWERS[section](case["given"]) for name, case in cases.items()}
            for section, cases in vectors.load().items()
        }
    )
