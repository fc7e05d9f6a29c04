using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Tests.Core;

public class L1BallTests
{
    private const int Size = 5;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 20)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Two_balls_project_as_all_their_sides_written_out_do(int seed)
    {
        var (balls, listed, rng) = Draw(seed);
        var point = Vec.Of(Size, _ => rng.Normal());

        Rig.AssertClose(listed.Project(point), balls.Project(point), 1e-12);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Cuts_find_the_step_that_all_the_sides_do(int seed)
    {
        var (balls, listed, rng) = Draw(seed);
        var (region, moving) = (new Region([balls]), Enumerable.Range(0, Size).ToArray());
        var (point, goal) = (balls.Project(Vec.Of(Size, _ => rng.Normal())), Vec.Of(Size, _ => rng.Normal()));

        var step = DualActiveSet.Find(
            Vec.Minus(goal, point),
            [.. region.RowsOnStep(point, moving)],
            cuts: region.CutsOnStep(point, moving)
        );

        Rig.AssertClose(listed.Project(goal), Vec.Step(point, 1, step.Point), 1e-10);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_point_on_a_ball_has_one_edge_per_direction_and_none_leads_outside(int seed)
    {
        var (balls, listed, rng) = Draw(seed);
        var point = balls.Project(Vec.Of(Size, _ => rng.Normal()));
        var edges = Tableau.Edges(balls, point, near: 0.02);

        Assert.Equal(Size - 1, edges.Count);
        foreach (var edge in edges)
        {
            var direction = edge.Changes.Dense(Size);
            Assert.True(listed.Contains(Vec.Step(point, edge.Ahead, direction), 1e-12));
            Assert.True(listed.Contains(Vec.Step(point, -edge.Behind, direction), 1e-12));
            Assert.Equal(listed.Reach(point, direction), balls.Reach(point, direction), 1e-9);
        }
    }

    [Fact]
    public void A_ball_that_is_only_just_reached_leaves_the_face_that_reaches_it()
    {
        var ball = new L1Ball([1, 1, 1], [0.7, 0.2, 0.1], 0.6).Normalised();
        double[] point = [0.4, 0.5, 0.1];
        var face = RelativeInterior.Of(new([0, 0, 0], [0.4, 1, 1], hasTotal: true, [], point, [ball]), point);

        Assert.Equal(1, face.Freedom);
        Rig.AssertClose([0.4, 0.2, 0.1], face.Lower, 1e-12);
    }

    /// <summary>A simplex within two overlapping balls; and the same with each of their sides as a limit.</summary>
    private static (Polytope Balls, Polytope Listed, Rng Rng) Draw(int seed)
    {
        var (rng, simplex) = (new Rng(seed), Polytope.UnitSimplex(Size));
        L1Ball[] balls =
        [
            .. from _ in Enumerable.Range(0, 2)
            let ball = new L1Ball(Vec.Of(Size, _ => rng.Uniform(0.5, 2)), new Region([simplex]).Sample(rng), 0)
            select (ball with { Radius = ball.LevelAt(simplex.Centre) + 0.1 }).Normalised(),
        ];
        Row[] sides =
        [
            .. from ball in balls
            from signs in Enumerable.Range(0, 1 << Size)
            select ball.SideFacing(Vec.Of(Size, i => (signs >> i & 1) * 4 - 2)),
        ];
        return (
            new(simplex.Lower, simplex.Upper, hasTotal: true, [], simplex.Centre, balls),
            new(simplex.Lower, simplex.Upper, hasTotal: true, sides, simplex.Centre),
            rng
        );
    }
}
