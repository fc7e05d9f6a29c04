using System.Globalization;
using Rmpss.Numerics;

namespace Rmpss.Tests.Core;

/// <summary>The parser and its tape, against random expression trees that evaluate themselves.</summary>
public class FormulaTests
{
    private static readonly Space Lab = new(
        ("mix", new Simplex("oil", "corn starch", "heat")),
        ("oven", new Box([0, 0], [1, 1]) { Names = ["heat", "größe"] }),
        ("tool", new Choice("a", "b"))
    );

    private static readonly string[] Spellings = ["oil", "`corn starch`", "mix.heat", "oven.heat", "größe"];

    [Fact]
    public void Values_and_slopes_are_those_of_the_tree_that_was_written_down()
    {
        var (rng, finite, smooth) = (new Rng(0), 0, 0);
        for (var turn = 0; turn < 3000; turn++)
        {
            var (tree, x) = (Tree.Random(rng, rng.Below(6)), Vec.Of(6, _ => rng.Uniform(0.1, 2)));
            var expected = tree.At(x);
            if (double.IsNaN(expected))
            {
                var refusal = Record.Exception(() => expected = Parse(tree.Text).At(x)[0]);
                Assert.True(refusal is InvalidProblemException || refusal is null && double.IsNaN(expected), tree.Text);
                continue;
            }

            var values = Parse(tree.Text).At(x);
            Assert.True(expected == values[0], $"{tree.Text} is {expected}, not {values[0]}");
            finite++;

            var k = rng.Below(Spellings.Length);
            var (ahead, behind) = (Slope(1e-6), Slope(-1e-6));
            if (Math.Abs(expected) < 1e3 && Math.Abs(ahead - behind) < 1e-4)
            {
                Assert.True(Math.Abs(values.Gradient(0)[k] - ahead) < 1e-3, $"The slope of {tree.Text} is {ahead}.");
                smooth++;
            }

            double Slope(double step) => (tree.At(Vec.Step(x, step, Vec.Unit(6, k))) - expected) / step;
        }

        Assert.InRange(smooth, 2000, finite);
    }

    [Fact]
    public void Any_text_is_read_or_refused_with_a_place()
    {
        var rng = new Rng(1);
        string[] pieces =
        [
            .. Spellings,
            .. "( ) , + - * / ^ ** 0 1. .5 1e 1e999 min log ` ' f tool heat 😀 \0 \n".Split(' '),
            " ",
        ];
        for (var turn = 0; turn < 5000; turn++)
        {
            var text = string.Concat(Enumerable.Range(0, rng.Below(8)).Select(_ => rng.Pick(pieces)));
            if (Record.Exception(() => Parse(text)) is { } refusal)
            {
                Assert.StartsWith(
                    "In the formula for 'f', at character ",
                    Assert.IsType<InvalidProblemException>(refusal).Message
                );
            }
        }
    }

    [Theory]
    [InlineData("-2^2", -4)]
    [InlineData("2^3^2", 512)]
    [InlineData("2**-1", 0.5)]
    [InlineData("8 / 4 / 2 - 3 - 1", -3)]
    [InlineData("max(1, 5, 3) * log10(1e2)", 10)]
    public void Operators_bind_as_in_mathematics(string text, double value) =>
        Assert.Equal(value, Parse(text).At(new double[6])[0]);

    [Theory]
    [InlineData("", "1: expected a number, a name or '(', but found the end.")]
    [InlineData("2 oil", "3: expected an operator, but found 'oil'. Write a product with *")]
    [InlineData("0,5 * oil", "2: expected an operator, but found ','. Write decimals with a point.")]
    [InlineData("(oil", "5: expected an operator or ')', but found the end.")]
    [InlineData("1 + abs(1, 2)", "5: abs takes one argument, not 2.")]
    [InlineData("1 + heat", "5: 'heat' is in several blocks. Write one of 'mix.heat' and 'oven.heat'.")]
    [InlineData("1 + oven.oil", "5: 'oven.oil' is unknown.")]
    [InlineData("2 * tool", "5: 'tool' is a choice")]
    [InlineData("1 + f", "5: there is a cycle, since 'f' needs 'f'.")]
    [InlineData("gloss / 0", "7: there is a division by zero.")]
    [InlineData("1 + oil / (gloss - gloss)", "9: there is a division by zero.")]
    [InlineData("oil * sqrt(-1)", "7: there is a root of a negative number.")]
    public void A_refusal_has_its_place(string text, string words) =>
        Assert.StartsWith(
            $"In the formula for 'f', at character {words}",
            Assert.Throws<InvalidProblemException>(() => Parse(text)).Message
        );

    [Theory]
    [InlineData("(", ")")]
    [InlineData("-", "")]
    [InlineData("1^", "")]
    [InlineData("abs(", ")")]
    public void Depth_is_limited_however_it_comes_about(string before, string after)
    {
        Assert.Equal(1, Parse(Nested(Capacity.FormulaDepth)).At(new double[6])[0]);
        Assert.Contains("nested too deeply", Assert.Throws<InvalidProblemException>(() => Parse(Nested(1900))).Message);

        string Nested(int depth) =>
            $"{string.Concat(Enumerable.Repeat(before, depth))}1{string.Concat(Enumerable.Repeat(after, depth))}";
    }

    [Fact]
    public void Length_is_limited_but_a_long_sum_or_chain_is_not_deep()
    {
        var chain = Enumerable.Range(0, 90).ToDictionary(k => $"f{k}", k => k < 89 ? $"f{k + 1} + f{k + 1}" : "1");

        Assert.Equal(Math.Pow(2, 89), new Formulas(chain, Lab, ["f0"], []).At(new double[6])[0]);
        Assert.Equal(5000, Parse(string.Join('+', Enumerable.Repeat(1, 5000))).At(new double[6])[0]);
        var refusal = Assert.Throws<InvalidProblemException>(() => Parse(new('1', Capacity.FormulaLength + 1)));
        Assert.Equal(ProblemFault.ProblemTooLarge, refusal.Reason);
    }

    [Fact]
    public void A_bound_is_not_missed_by_rounding()
    {
        var formulas = new Formulas(
            new Dictionary<string, string> { ["f"] = "oil + größe" },
            Lab,
            ["f"],
            [(null, 0.3)]
        );

        Assert.Equal(0.3, formulas.At([0.1, 0, 0, 0, 0.2, 0])[0]);
        Assert.True(formulas.At([0.1, 0, 0, 0, 0.2 + 1e-9, 0])[0] > 0.3);
    }

    private static Formulas Parse(string text) => new(new Dictionary<string, string> { ["f"] = text }, Lab, ["f"], []);

    /// <summary>An expression, written with only the brackets that it needs.</summary>
    /// <param name="Text">As a user would type it.</param>
    /// <param name="Binding">1 for a sum, 2 for a product, 3 for a sign, 4 for a power, and 5 for an atom.</param>
    /// <param name="At">Its value at a point; NaN if any part of it is not finite.</param>
    private sealed record Tree(string Text, int Binding, Func<double[], double> At)
    {
        public static Tree Random(Rng rng, int depth)
        {
            if (depth == 0)
            {
                var (k, number) = (rng.Below(Spellings.Length), rng.Below(40) / 8.0);
                return rng.Below(2) == 0
                    ? new(Spellings[k], 5, x => x[k])
                    : new(
                        number.ToString(rng.Pick(["R", "e3", "#.000"]), CultureInfo.InvariantCulture),
                        5,
                        _ => number
                    );
            }

            var (a, b, gap) = (Random(rng, depth - 1), Random(rng, rng.Below(depth)), rng.Pick(["", " ", "\n\t"]));
            return rng.Below(13) switch
            {
                0 => Of($"{a.Within(1)}{gap}+{b.Within(2)}", 1, (p, q) => p + q),
                1 => Of($"{a.Within(1)}-{gap}{b.Within(2)}", 1, (p, q) => p - q),
                2 => Of($"{a.Within(2)}{gap}*{gap}{b.Within(3)}", 2, (p, q) => p * q),
                3 => Of($"{a.Within(2)}/{b.Within(3)}", 2, (p, q) => p / q),
                4 => Of($"{a.Within(5)}{rng.Pick(["^", "**"])}{b.Within(3)}", 4, Math.Pow),
                5 => Of($"min({a.Text},{gap}{b.Text})", 5, Math.Min),
                6 => Of($"max{gap}({a.Text},{b.Text})", 5, Math.Max),
                7 => new($"-{a.Within(3)}", 3, x => -a.At(x)),
                8 => Call("abs", Math.Abs),
                9 => Call("sqrt", Math.Sqrt),
                10 => Call("exp", Math.Exp),
                11 => Call("log", Math.Log),
                _ => Call("log10", Math.Log10),
            };

            Tree Call(string name, Func<double, double> function) =>
                new($"{name}({a.Text})", 5, x => Finite(function(a.At(x))));

            Tree Of(string text, int binding, Func<double, double, double> function) =>
                new(
                    text,
                    binding,
                    x =>
                        (a.At(x), b.At(x)) is (not double.NaN and var p, not double.NaN and var q)
                            ? Finite(function(p, q))
                            : double.NaN
                );
        }

        private static double Finite(double value) => double.IsFinite(value) ? value : double.NaN;

        private string Within(int binding) => Binding < binding ? $"({Text})" : Text;
    }
}
