using Rmpss.Server.Tool.OpenXml;
using Rmpss.Server.Tool.ProblemFiles;
using Rmpss.Server.Tool.Sheets;

namespace Rmpss.Tests.Commands;

/// <summary>Sheets that a plain reading would get wrong without a word.</summary>
public class MisreadingTests : Desk
{
    private const string Header = "water,oil,soap,yield\n";
    private const string Exact = $"noise = false\n{Soap}";
    private const string Numbered = $"sample,{Header}1,50,30,20,70\n2,20,70,10,60\n3,80,20,0,20\n";

    [Theory]
    [InlineData(
        $"{Header}50,30,20,70\noil,water,soap,yield\n70,10,20,95",
        "row 3, column A ('water'): A second header has 'oil'"
    )]
    [InlineData(
        $"{Header}50,30,20,70\nwater,oil,soap,cost\n70,10,20,95",
        "column D ('yield'): A second header has 'cost'"
    )]
    [InlineData(
        "water,oil,soap,yield (g)\n50,30,20,70\nwater,oil,soap,yield (kg)\n70,10,20,1",
        "A second header has 'yield (kg)'"
    )]
    [InlineData(
        "water,oil,soap,yield,note\n50,30,20,70,dull\n20,70,10,60,\"\n70,10,20,95,\"\n",
        "row 3, column E ('note'): A quote"
    )]
    [InlineData(
        "water,by,oil,soap,yield\n50,Ann,30,20,70\n20,\",70,10,60\n70,\",10,20,95",
        "row 3, column B ('by'): A quote"
    )]
    [InlineData(
        "water,oil,soap,yield,note\n20,70,10,60,\"odd\n70,10,20,95,dish 5\"\n",
        "row 2, column E ('note'): A quote"
    )]
    [InlineData(
        "by,day,water,oil,soap,yield,pH\nAnn,1,50,30,20,70,7\n\",\",20,70,10,60,7",
        "row 3, column A ('by'): A quote"
    )]
    [InlineData($"{Header}50,30,20,70%\n70,10,20,1.05", "row 2, column D ('yield'): '70%' could be 70 or 0.7")]
    [InlineData(
        $"{Header}50,30,20,2 g\n70,10,20,900 mg",
        "row 3, column D ('yield'): '900 mg' has 'mg' beside its number, but another cell has 'g'"
    )]
    [InlineData($"{Header}50,30,20,2\n70,10,20,900 mg", "but other cells have no unit")]
    [InlineData("water,oil,soap,yield (g)\n70,10,20,900 mg", "but the header has 'g'")]
    [InlineData($"{Header}50,30,20,1.2k", "'1.2k' is not a number")]
    public async Task What_could_mean_two_things_is_refused_with_its_cell(string results, string words) =>
        (await Suggest(results)).AssertRefused(words);

    [Theory]
    [InlineData("Avg,50,40,10,50")]
    [InlineData("Moyenne,50,40,10,50")]
    [InlineData("中央値,50,30,10,60")]
    [InlineData("s,30,26.5,10,26.46")]
    [InlineData("Summe,,,,150")]
    [InlineData(",Media,40,10,50")]
    [InlineData("Target:,40,40,20,99")]
    public void A_summary_is_left_out_in_any_language(string row)
    {
        var read = Read($"{Numbered}{row}\n4,10,80,10,5");

        Assert.Equal([2, 3, 4, 6], read.Measured.Select(own => own.Number));
        Assert.Contains("Left out row 5, as notes or totals.", read.Remarks);
    }

    [Fact]
    public void Each_plate_may_have_its_own_summary() =>
        Assert.Equal(
            [2, 3, 4, 6, 7],
            Read($"{Numbered}Ø,50,40,10,50\n4,10,80,10,5\n5,10,80,10,7\nØ,10,80,10,6")
                .Measured.Select(own => own.Number)
        );

    [Theory]
    [InlineData("Soll,40,40,20,99", "Row 5 is labelled 'Soll', unlike the others. It counts as a sample.")]
    [InlineData(",50,40,10,50", "Row 5 is the mean of rows above it. It counts as a sample.")]
    [InlineData("4,50,40,10,50", null)]
    public void A_row_that_may_be_a_sample_is_kept(string row, string? remark)
    {
        var read = Read(Numbered + row);

        Assert.Equal(4, read.Measured.Count);
        Assert.Equal(remark, read.Remarks.ElementAtOrDefault(1)?[..(remark?.Length ?? 0)]);
    }

    [Fact]
    public void Replicates_with_names_are_no_summaries() =>
        Assert.Equal(
            ["3 results"],
            Read($"by,{Header}Ann,50,30,20,70\nMin,50,30,20,72\nMax,50,30,20,71")
                .Remarks.Select(line => line.Split(": ")[1].TrimEnd('.'))
        );

    [Fact]
    public void A_table_above_the_header_is_remarked_on() =>
        Assert.Contains("Left out row 2, as notes or totals.", Read($"water,oil,soap,y\n50,30,20,1\n{Clean}").Remarks);

    [Fact]
    public void So_is_one_off_to_the_side() =>
        Assert.StartsWith(
            "Row 3 starts a second table",
            Read($"water,oil,soap,yield,,,,,\n50,30,20,1\n,,,,,{Header},,,,,60,30,10,2").Remarks[1]
        );

    [Fact]
    public async Task A_formula_on_empty_cells_is_no_result_whatever_it_shows()
    {
        var read = await Suggest(
            Xlsx.Of(("A", "water,oil,soap,yield,loss\n50,30,20,=100-E2→60,40\n60,30,10,=100-E3→100"))
        );

        Assert.Contains("1 result, 1 under way", read.Errors);
        Assert.Contains(
            "row 3, column D ('yield'): The cells that its formula reads in this row are empty, so 100",
            read.Errors
        );
    }

    [Fact]
    public async Task A_header_that_begins_like_a_number_may_come_again()
    {
        const string Plate = "water,2-oil,soap,yield\n50,30,20,1\n";

        Assert.Contains(": 2 results.", (await Suggest(Plate + Plate, Soap.Replace("oil", "2-oil"))).Errors);
    }

    [Fact]
    public void A_ditto_mark_or_a_merged_cell_stands_for_the_cell_above()
    {
        const string Problem = $"{Soap}[context]\nrig = 'target'";
        const string First = $"rig,{Header}target,50,30,20,1\n";
        var merge = (
            "</sheetData>",
            """</sheetData><mergeCells><mergeCell ref="A2:A3"/><mergeCell ref="D2:D3"/></mergeCells>"""
        );

        Assert.All(
            [Save("a.csv", $"{First}\"\"\"\",60,20,〃,2"), Save("a.xlsx", Xlsx.Edited($"{First},60,20,,2", merge))],
            path =>
            {
                var second = ResultsReader
                    .ReadIfThere(path, ProblemReader.Read(Save("problem.toml", Problem)), null)
                    .Measured[1];
                Assert.Equal([60, 20, 20], second.X);
                Assert.Equal(["target"], second.Labels);
            }
        );
    }

    [Fact]
    public async Task A_formula_that_was_never_calculated_is_refused()
    {
        const string Words = "row 2, column D ('yield'): The formula has not been calculated.";
        var placeholder = Xlsx.Edited(
            $"{Header}50,30,20,=2.1/2→0",
            ("</sheets>", """</sheets><calcPr fullCalcOnLoad="1"/>""")
        );

        (await Suggest(Xlsx.Of(("A", $"{Header}50,30,20,=2.1/2")))).AssertRefused(Words);
        (await Suggest(placeholder)).AssertRefused(Words);
        (await Suggest(Xlsx.Of(("A", $"{Header}=50,=30,=20,=1")))).AssertRefused("has not been calculated");
        (await Suggest(Xlsx.Of(("A", $"{Header}50,30,20,=E2#→#SPILL!,1")))).AssertRefused("'#SPILL!' is not a number.");
    }

    [Theory]
    [InlineData("0.0%", true)]
    [InlineData("[>=1]0.00;0.0%", true)]
    [InlineData("0.0_%", false)]
    [InlineData("0\" %\"", false)]
    [InlineData("0\\%", false)]
    [InlineData("0 [$%-409]", false)]
    public void Only_a_bare_percent_sign_scales_a_number(string format, bool scales) =>
        Assert.Equal(scales, NumberFormats.ShowsPercent(format));

    [Fact]
    public async Task Empty_rows_count_towards_no_limit()
    {
        var expected = (await Suggest(Clean)).Printed;
        var cells = string.Concat(Enumerable.Repeat("""<c r="A9" s="1"/>""", 40));
        var rows = string.Concat(Enumerable.Range(10, 200_000).Select(k => $"""<row r="{k}">{cells}</row>"""));

        Assert.Equal(
            expected,
            (await Suggest(Clean + string.Concat(Enumerable.Repeat($"{new(',', 40)}\n", 200_000)))).Printed
        );
        Assert.Equal(expected, (await Suggest(Xlsx.Edited(Clean, ("</sheetData>", $"{rows}</sheetData>")))).Printed);
    }

    [Theory]
    [InlineData("0.5", "50.03,29.96,20.02", "water 50, oil 30 and soap 20")]
    [InlineData("{ oil = 0.1, soap = 0.05 }", "50.01,30.12,19.86", "water 50.05, oil 30.1 and soap 19.85")]
    [InlineData("0.1", "50.04,30.03,19.92", "water 50.1, oil 30 and soap 19.9")]
    [InlineData("10", "53,27,20", null)]
    [InlineData("0.5", "48,30,22", null)]
    public async Task Amounts_as_weighed_stand_for_those_planned(string step, string weighed, string? planned) =>
        Assert.Contains(
            planned is null ? "Outside the space: row 2." : $"Best so far: yield 9, at {planned}.",
            (await Suggest($"{Header}{weighed},9", Exact.Replace("step = 0.5", $"step = {step}"))).Errors
        );

    private ResultTable Read(string results) =>
        ResultsReader.ReadIfThere(Save("results.csv", results), ProblemReader.Read(Save("problem.toml", Exact)), null);
}
